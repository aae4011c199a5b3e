#pragma once

#include <random>

#include "rt/clock.h"

namespace alsa_bridge {

// When the calling thread polls a PCM's pointer, and when it spins until the pointer moves.
// Spinning times the device's clock to microseconds however large the pointer step is, but it
// takes a whole core at real-time priority, so it is rationed.
class PollSchedule {
 public:
  // Takes every poll: the time, and how much sound the pointer says has passed.
  void observe(double now, double pointerSeconds);
  bool shouldSpin();
  double nextPollSeconds();

 private:
  [[nodiscard]] bool isMoveDue(double now) const;
  void keepToCpuBudget(double now);

  std::minstd_rand random_{std::random_device{}()};
  double pointerSeconds_ = 0;
  double nextMoveSeconds_ = kNever;
  double slowness_ = 1;
  double auditSeconds_ = 0;
  double auditCpuSeconds_ = 0;
};

}  // namespace alsa_bridge
