#pragma once

#include <poll.h>

#include <span>

#include "rt/clock.h"
#include "rt/lock_free.h"

namespace alsa_bridge {

enum class Priority {
  Pending,  // not asked for yet
  Realtime,
  Denied,
  TimeLimit,  // ordinary, because RLIMIT_RTTIME would kill a real-time thread
};

// The priority and the sleep of a thread that has deadlines. Whoever raised the thread, and
// whenever RLIMIT_RTTIME changes, it stays within that limit provided that it calls
// sleepUntil() or obeyTimeLimit().
class RealtimeThread {
 public:
  // Any thread. The id is the kernel's, and 0 until attach().
  [[nodiscard]] int id() const { return id_; }
  [[nodiscard]] Priority priority() const;

  // The rest is for the thread itself, which calls this one first.
  void attach();
  // Asks once for SCHED_FIFO.
  void requestRealtime();
  // Until a descriptor is ready or nowSeconds() reaches the deadline. Gives the time of the
  // wake-up.
  double sleepUntil(std::span<pollfd> descriptors, double deadlineSeconds);
  // For a thread that sleeps in a library instead: call it after each wake-up.
  void obeyTimeLimit(double now);

 private:
  // Says whether it has rested.
  bool restIfSpinning(double now);

  LockFree<int> id_{0};
  LockFree<bool> hasAsked_{false};
  SlewMeter slew_;
  double wokeSeconds_ = 0;
  double busySeconds_ = 0;  // since `sleeps_` was read
  long sleeps_ = 0;
  double nextSweepSeconds_ = 0;
};

}  // namespace alsa_bridge
