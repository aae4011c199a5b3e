#pragma once

#include <algorithm>
#include <limits>
#include <vector>

namespace alsa_bridge::virtual_card {

inline constexpr double kNever = std::numeric_limits<double>::infinity();

// src/virtual/card.ts says what each one looks like to a program.
enum class Fault {
  kUnplug,
  kSilentUnplug,
  kBusy,
  kDenied,
  kTunerBusy,
  kSuspend,
  kXrun,
  kDoubleXrun,
  kStall,
  kWedge,
  kEmptyPoll,
  kZeros,
  kReadError,
  kNotReady,
  kHungOpen,
  kClip,
  kHang,
};

struct FaultWindow {
  Fault kind;
  double start;
  double end;
};

struct FaultSchedule {
  std::vector<FaultWindow> windows;

  bool isActive(Fault kind, double time) const {
    return std::ranges::any_of(windows, [&](const FaultWindow& window) {
      return window.kind == kind && time >= window.start && time < window.end;
    });
  }

  // The first instant, from `since` on, that a window of this kind touches.
  double firstStrike(Fault kind, double since) const {
    double first = kNever;
    for (const FaultWindow& window : windows) {
      if (window.kind == kind && window.end >= since) {
        first = std::min(first, std::max(window.start, since));
      }
    }
    return first;
  }
};

}  // namespace alsa_bridge::virtual_card
