#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>

#include "dsp/kernels/simd.h"

namespace alsa_bridge {

template <class Simd>
KERNEL_FUNCTION void peakLoop(const float* audio, size_t channels, size_t frames, float* peaks) {
  // After this many samples every lane holds the same channel again. Two rounds go at once.
  const size_t round = std::lcm(channels, Simd::kLanes);
  const size_t samples = frames * channels;
  const size_t vectorSamples = samples - samples % (2 * round);
  size_t channel = 0;
  for (size_t first = 0; first < round; first += Simd::kLanes) {
    typename Simd::Floats even{};
    typename Simd::Floats odd{};
    for (size_t i = first; i < vectorSamples; i += 2 * round) {
      even = Simd::max(even, magnitude<Simd>(loadVector<Simd>(audio + i)));
      odd = Simd::max(odd, magnitude<Simd>(loadVector<Simd>(audio + i + round)));
    }
    float lanes[Simd::kLanes];
    storeVector<Simd>(lanes, Simd::max(even, odd));
    for (const float peak : lanes) {
      peaks[channel] = std::max(peaks[channel], peak);
      if (++channel == channels) channel = 0;
    }
  }
  for (size_t i = vectorSamples; i < samples; i++) {
    peaks[channel] = std::max(peaks[channel], std::abs(audio[i]));
    if (++channel == channels) channel = 0;
  }
}

}  // namespace alsa_bridge
