#pragma once

#include <algorithm>
#include <cstdint>

#include "pump/frame_clock.h"

namespace alsa_bridge {

// Times extra looks at a playback pointer so that one falls just after it has moved.
//
// The pump looks whenever the capture wakes it. Where the pointer moves in steps, those looks
// creep through the step as the two crystals drift, and over seconds that passes for a wrong rate.
// Poll cannot help: a buffer that is mostly empty is always ready.
class EdgeProbe {
 public:
  [[nodiscard]] bool isActive() const { return wakeSeconds_ != kNever; }
  [[nodiscard]] double wakeSeconds() const { return wakeSeconds_; }
  [[nodiscard]] int64_t stepFrames() const { return stepFrames_; }
  void setStepFrames(int64_t frames) { stepFrames_ = frames; }
  void cancel() { wakeSeconds_ = kNever; }

  // Aims a little before the next step, so as to notice also when it comes earlier than thought.
  void aim(const FrameClock& timeline, int64_t frames) {
    const double stepSeconds = static_cast<double>(stepFrames_) / timeline.rate();
    earlySeconds_ = std::min(earlySeconds_, stepSeconds / 2);
    wantedFrames_ = frames + stepFrames_;
    wakeSeconds_ = timeline.secondsAt(static_cast<double>(wantedFrames_)) - earlySeconds_;
    misses_ = 0;
  }

  // Takes every look while active, and becomes inactive when it has seen the step.
  void note(double now, int64_t frames, int64_t movedFrames) {
    if (frames >= wantedFrames_) {
      if (misses_ > 0) stepFrames_ = movedFrames;
      earlySeconds_ = std::max(kLeastSeconds, earlySeconds_ * (misses_ > 0 ? 0.5 : 2));
      cancel();
    } else if (now >= wakeSeconds_) {
      wakeSeconds_ = now + kLeastSeconds * (1 << misses_);
      if (++misses_ > kMostMisses) cancel();
    }
  }

 private:
  // About what a wake-up takes.
  static constexpr double kLeastSeconds = 40e-6;
  // The doubled waits then add up to more than any step.
  static constexpr int kMostMisses = 12;

  int64_t stepFrames_ = 0;
  int64_t wantedFrames_ = 0;
  double wakeSeconds_ = kNever;
  double earlySeconds_ = 4 * kLeastSeconds;
  int misses_ = 0;
};

}  // namespace alsa_bridge
