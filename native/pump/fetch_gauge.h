#pragma once

#include <algorithm>
#include <utility>

#include "rt/clock.h"

namespace alsa_bridge {

// How a playback takes frames from its buffer, as seen in this span and the last. A span is one or
// more of the clock's windows. All in frames.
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
                   .smallestFetch = poll.fetched > 0 ? poll.fetched : kNever,
                   .leastInFlight = std::max(0.0, poll.inFlight),
                   .mostInFlight = poll.inFlight});
    span_.merge(window_);
    recent_.merge(window_);
  }

  void closeWindow() { window_ = {}; }
  void closeSpan() { recent_ = std::exchange(span_, {}); }

  // How far the played count may be behind the truth.
  [[nodiscard]] double pointerStep() const { return recent_.pointerStep; }
  // How long before it plays a frame must be in the buffer.
  [[nodiscard]] double prefetch() const { return recent_.prefetch(); }
  // Of this window alone: the prefetch, and the part of it that is constant.
  [[nodiscard]] double windowPrefetch() const { return window_.prefetch(); }
  [[nodiscard]] double windowDelay() const { return window_.delay(); }

  // A sound server fetches the same amount in each cycle, while its played count runs smoothly. So
  // the amount in flight is a sawtooth as high as one fetch. This is that amount, or else 0.
  [[nodiscard]] double cycle() const {
    const double swing = recent_.mostInFlight - recent_.delay();
    const double fetch = recent_.smallestFetch;
    return swing > 0.5 * fetch && swing < 1.25 * fetch && pointerStep() < 0.25 * fetch ? fetch : 0;
  }

 private:
  struct Extremes {
    double pointerStep = 0;
    double fetchStep = 0;
    double smallestFetch = kNever;
    double leastInFlight = kNever;
    double mostInFlight = 0;

    void merge(const Extremes& other) {
      pointerStep = std::max(pointerStep, other.pointerStep);
      fetchStep = std::max(fetchStep, other.fetchStep);
      smallestFetch = std::min(smallestFetch, other.smallestFetch);
      leastInFlight = std::min(leastInFlight, other.leastInFlight);
      mostInFlight = std::max(mostInFlight, other.mostInFlight);
    }
    [[nodiscard]] double delay() const { return leastInFlight == kNever ? 0 : leastInFlight; }
    [[nodiscard]] double prefetch() const {
      return std::max({mostInFlight, fetchStep, delay() + std::min(pointerStep, fetchStep)});
    }
  };

  Extremes window_;
  Extremes span_;
  Extremes recent_;
};

}  // namespace alsa_bridge
