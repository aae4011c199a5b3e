#pragma once

#include <random>

#include "pump/frame_clock.h"

namespace alsa_bridge {

// When the calling thread looks at a device's pointer, and when it stares until that moves.
// A stare pins the device's clock down to microseconds however coarse its steps are, but it is
// busy waiting, and at real-time priority.
class LookSchedule {
 public:
  // Takes every look: the time, and how much sound the pointer says has passed.
  void observe(double now, double pointerSeconds);
  bool shouldStare();
  double nextLookSeconds();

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
