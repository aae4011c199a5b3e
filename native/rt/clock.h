#pragma once

#include <algorithm>
#include <ctime>
#include <limits>

namespace alsa_bridge {

constexpr double kNever = std::numeric_limits<double>::infinity();

inline double readClock(clockid_t clock) {
  timespec now{};
  clock_gettime(clock, &now);
  return static_cast<double>(now.tv_sec) + static_cast<double>(now.tv_nsec) * 1e-9;
}

// The time of all native code. After a boot or a resume, time synchronisation runs CLOCK_MONOTONIC
// fast or slow by several percent, which would look like a change in every card's rate.
inline double nowSeconds() { return readClock(CLOCK_MONOTONIC_RAW); }

// The kernel's timers exist only on the slewed clock. This converts a wait to that clock.
class SlewMeter {
 public:
  [[nodiscard]] bool isDue(double rawSeconds) const {
    return rawSeconds - rawSeconds_ >= kMeasureSeconds;
  }

  // Takes readings of both clocks that were made together.
  void observe(double rawSeconds, double slewedSeconds) {
    if (!isDue(rawSeconds)) return;
    const double elapsed = rawSeconds - rawSeconds_;
    if (rawSeconds_ > 0) {
      speed_ = std::clamp((slewedSeconds - slewedSeconds_) / elapsed, 1 - kMostSlew, 1 + kMostSlew);
    }
    rawSeconds_ = rawSeconds;
    slewedSeconds_ = slewedSeconds;
  }

  [[nodiscard]] double toSlewed(double rawWaitSeconds) const { return rawWaitSeconds * speed_; }

 private:
  static constexpr double kMeasureSeconds = 0.1;
  // The kernel allows 10% for the tick's length, and an offset is worked off on top of that.
  static constexpr double kMostSlew = 0.25;

  double rawSeconds_ = 0;
  double slewedSeconds_ = 0;
  double speed_ = 1;
};

}  // namespace alsa_bridge
