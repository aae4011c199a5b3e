#include "dsp/gain.h"

#include <algorithm>

namespace alsa_bridge {

void Gain::rampTo(float target, size_t frames) {
  start_ = value();
  target_ = target;
  remainingFrames_ = frames;
  progressPerFrame_ = frames > 0 ? 1 / static_cast<double>(frames) : 0;
}

float Gain::value() const {
  // Measured back from the end, so that a ramp arrives at exactly its target.
  const double left = static_cast<double>(remainingFrames_) * progressPerFrame_;
  return static_cast<float>(target_ + (double{start_} - target_) * left * left * (3 - 2 * left));
}

void Gain::apply(float* audio, int channels, size_t frames) {
  for (; frames > 0 && remainingFrames_ > 0; frames--) {
    remainingFrames_--;
    const float gain = value();
    for (int channel = 0; channel < channels; channel++) *audio++ *= gain;
  }
  const float gain = target_;
  if (gain == 1) return;
  std::transform(audio, audio + frames * channels, audio, [gain](float x) { return x * gain; });
}

}  // namespace alsa_bridge
