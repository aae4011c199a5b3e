#pragma once

#include <cstdint>
#include <vector>

#include "dsp/burst_preamble.h"

namespace alsa_bridge {

// Silences the channels of a capture that carry compressed sound (IEC 61937, or bare DTS), which
// would play as loud noise. PCM passes unchanged. One thread uses it, and only the constructor
// allocates.
class BitstreamGate {
 public:
  BitstreamGate(int rate, int channels);

  // Works in place, on decoded samples that no gain or filter has touched. A stream may be joined
  // in the middle of a burst, so it returns how many frames from before this block should be
  // silenced too, as far as they have not been played.
  [[nodiscard]] int64_t apply(float* audio, int64_t frames);

  [[nodiscard]] bool isMuting() const;

 private:
  // Frame numbers. A fade-in starts at `end`.
  struct Silence {
    int64_t begin = INT32_MIN;
    int64_t end = INT32_MIN;
  };

  // `index` counts samples from the start of the block, and is negative for those of `recent_`.
  [[nodiscard]] float sampleAt(const float* audio, int64_t index) const;
  int64_t scan(const float* audio, int64_t first, int64_t end);
  int64_t examine(const float* audio, int64_t index);
  void remember(const float* audio, int64_t frames);
  void silence(float* audio, int64_t frames) const;

  int channels_;
  int64_t longestHoldFrames_;
  int64_t fadeFrames_;
  std::vector<float> recent_;  // The last frames before the block, as they were captured.
  std::vector<float> excerpt_;
  std::vector<Silence> silences_;  // By channel.
  int64_t blockStart_ = 0;
};

}  // namespace alsa_bridge
