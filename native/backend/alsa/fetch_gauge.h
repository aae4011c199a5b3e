#pragma once

#include <algorithm>
#include <utility>

#include "rt/clock.h"

namespace alsa_bridge {

// How a playback takes frames from its buffer, as seen in this window of the clock and the last.
// All in frames.
class FetchGauge {
 public:
  // What changed between two polls, and how many frames the time between them accounts for.
  struct Poll {
    double fetched;
    double played;
    double elapsed;
    double inFlight;  // fetched and not yet played, at the second poll
  };

  void observe(const Poll& poll) {
    // What the time cannot account for is a step, however late either poll was.
    window_.merge({.pointerStep = poll.played - poll.elapsed,
                   .fetchStep = poll.fetched - poll.elapsed,
                   .leastInFlight = std::max(0.0, poll.inFlight),
                   .mostInFlight = poll.inFlight});
    recent_.merge(window_);
  }

  void closeWindow() { recent_ = std::exchange(window_, {}); }

  // How far the played count may be behind the truth.
  [[nodiscard]] double pointerStep() const { return recent_.pointerStep; }
  // How long before it plays a frame must be in the buffer.
  [[nodiscard]] double prefetch() const { return recent_.prefetch(); }
  // Of this window alone: the prefetch, and the part of it that is constant.
  [[nodiscard]] double windowPrefetch() const { return window_.prefetch(); }
  [[nodiscard]] double windowDelay() const { return window_.delay(); }

 private:
  struct Extremes {
    double pointerStep = 0;
    double fetchStep = 0;
    double leastInFlight = kNever;
    double mostInFlight = 0;

    void merge(const Extremes& other) {
      pointerStep = std::max(pointerStep, other.pointerStep);
      fetchStep = std::max(fetchStep, other.fetchStep);
      leastInFlight = std::min(leastInFlight, other.leastInFlight);
      mostInFlight = std::max(mostInFlight, other.mostInFlight);
    }
    [[nodiscard]] double delay() const { return leastInFlight == kNever ? 0 : leastInFlight; }
    [[nodiscard]] double prefetch() const {
      return std::max({mostInFlight, fetchStep, delay() + std::min(pointerStep, fetchStep)});
    }
  };

  Extremes window_;
  Extremes recent_;
};

}  // namespace alsa_bridge
