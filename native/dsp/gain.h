#pragma once

#include <cstddef>

namespace alsa_bridge {

// A volume that moves without a click.
class Gain {
 public:
  explicit Gain(float gain) : start_(gain), target_(gain) {}

  // Glides from the current value along a smoothstep, or jumps when `frames` is 0. Ramps of equal
  // length from 1 to 0 and from 0 to 1 sum to 1, which makes a crossfade.
  void rampTo(float target, size_t frames);

  float value() const;
  float target() const { return target_; }
  size_t remainingFrames() const { return remainingFrames_; }

  // Scales interleaved audio in place and advances the ramp. Steady unity touches nothing.
  void apply(float* audio, int channels, size_t frames);

 private:
  float start_;
  float target_;
  double progressPerFrame_ = 0;
  size_t remainingFrames_ = 0;
};

}  // namespace alsa_bridge
