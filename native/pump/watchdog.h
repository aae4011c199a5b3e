#pragma once

#include <sys/timerfd.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstdint>
#include <system_error>

#include "pump/alarm.h"
#include "rt/clock.h"
#include "rt/lock_free.h"
#include "rt/threads.h"

namespace alsa_bridge {

// Raises the alarm when the pump's turns stop, since a pump that hangs in a driver cannot. The pump
// keeps pushing a timer ahead, so the watchdog's thread costs no wake-up while all is well.
class Watchdog {
 public:
  Watchdog() : timer_(timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC | TFD_NONBLOCK)) {
    if (timer_ < 0) throw std::system_error(errno, std::generic_category(), "timerfd_create");
  }
  Watchdog(const Watchdog&) = delete;
  Watchdog& operator=(const Watchdog&) = delete;
  ~Watchdog() { close(timer_); }

  // The watchdog's own thread, until stop().
  template <class Test>
  void watch(Alarm& alarm, Test isTurnUnderWay) const {
    while (!isStopped_) {
      pollfd expiry{timer_, POLLIN, 0};
      pollFor({&expiry, 1}, kNever);
      uint64_t count = 0;
      if (read(timer_, &count, sizeof count) <= 0 || !isTurnUnderWay()) continue;
      alarm.raise();
      // Again later, since the alarm may not have been armed.
      expireIn(kTimeoutNanoseconds);
    }
  }

  // Any thread.
  void stop() {
    isStopped_ = true;
    expireIn(1);
  }

  // The pump, at the start of each turn.
  void feed(double now) {
    if (now < nextFeedSeconds_) return;
    nextFeedSeconds_ = now + kFeedIntervalSeconds;
    expireIn(kTimeoutNanoseconds);
  }

 private:
  static constexpr double kFeedIntervalSeconds = 0.15;
  // A feed interval and the longest sleep of a pump whose capture runs.
  static constexpr long kTimeoutNanoseconds = 260'000'000;

  void expireIn(long nanoseconds) const {
    const itimerspec time{.it_interval = {}, .it_value = {0, nanoseconds}};
    timerfd_settime(timer_, 0, &time, nullptr);
  }

  int timer_;
  LockFree<bool> isStopped_{false};
  double nextFeedSeconds_ = 0;
};

}  // namespace alsa_bridge
