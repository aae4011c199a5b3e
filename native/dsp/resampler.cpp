#include "dsp/resampler.h"

namespace alsa_bridge {

Resampler::Resampler(double inRate, double outRate, int channels)
    : table_(sharedFilterTable(inRate, outRate)), channels_(channels) {}

void Resampler::render(const float* in, uint32_t fraction, uint64_t step, float* out,
                       size_t frames) {
  const size_t taps = table_->taps;
  for (uint64_t position = fraction; frames > 0; frames--, position += step) {
    const uint64_t phase = (position & UINT32_MAX) * table_->phases;
    const float x = static_cast<uint32_t>(phase) * 0x1p-32f - 0.5f;
    const float* row = &table_->coefficients[(phase >> 32) * taps * kTerms];
    const float* window = in + (position >> 32) * channels_;
    double sums[32] = {};
    for (size_t tap = 0; tap < taps; tap++) {
      const float* c = row + tap / kTapGroup * kTapGroup * kTerms + tap % kTapGroup;
      const float weight =
          c[0] + x * (c[kTapGroup] + x * (c[2 * kTapGroup] + x * c[3 * kTapGroup]));
      for (size_t channel = 0; channel < channels_; channel++) sums[channel] += weight * *window++;
    }
    for (size_t channel = 0; channel < channels_; channel++) *out++ = sums[channel];
  }
}

}  // namespace alsa_bridge
