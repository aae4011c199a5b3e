#pragma once

#include <algorithm>
#include <cstdint>

#include "rt/clock.h"

namespace alsa_bridge {

// Times a few extra polls of a playback, so that one falls just after a frame count has moved.
//
// The pump polls whenever the capture wakes it. Where the pointer moves in steps, those polls
// creep through the step as the two crystals drift, which over seconds looks like a wrong rate.
// The PCM's descriptor cannot help: a buffer that is mostly empty is always ready.
class EdgeProbe {
 public:
  enum class Result {
    Waiting,
    Caught,  // polls fell on both sides of the move
    Missed,  // it had moved already, or never did
  };

  [[nodiscard]] double wakeSeconds() const { return wakeSeconds_; }

  // The count is expected to reach `frames` at `seconds`, in a step that lasts `stepSeconds`. The
  // first poll is a little earlier, so as to notice when the expectation is late.
  void aim(int64_t frames, double seconds, double stepSeconds) {
    earlySeconds_ = std::min(earlySeconds_, stepSeconds / 2);
    wantedFrames_ = frames;
    wakeSeconds_ = seconds - earlySeconds_;
    earlyPolls_ = 0;
  }

  // Takes every poll from aim() until the result is no longer Waiting.
  Result note(double now, int64_t frames) {
    if (frames >= wantedFrames_) {
      earlySeconds_ = std::max(kLeastSeconds, earlySeconds_ * (earlyPolls_ > 0 ? 0.5 : 2));
      return earlyPolls_ > 0 ? Result::Caught : Result::Missed;
    }
    if (now < wakeSeconds_) return Result::Waiting;
    wakeSeconds_ = now + kLeastSeconds * (1 << earlyPolls_);
    return ++earlyPolls_ > kMostEarlyPolls ? Result::Missed : Result::Waiting;
  }

 private:
  // About what a wake-up takes.
  static constexpr double kLeastSeconds = 40e-6;
  // The doubled waits then add up to more than any step.
  static constexpr int kMostEarlyPolls = 12;

  int64_t wantedFrames_ = 0;
  double wakeSeconds_ = kNever;
  double earlySeconds_ = 4 * kLeastSeconds;
  int earlyPolls_ = 0;
};

}  // namespace alsa_bridge
