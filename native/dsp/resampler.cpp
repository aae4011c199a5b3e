#include "dsp/resampler.h"

#include <algorithm>

namespace alsa_bridge {
namespace {

// How far into the input one pass goes: a 10 ms period, yet stereo stays in the first-level cache.
constexpr size_t kPassFrames = 512;

}  // namespace

Resampler::Resampler(double inRate, double outRate, int channels, const Kernel& kernel)
    : kernel_(&kernel),
      table_(sharedFilterTable(inRate, outRate)),
      channels_(channels),
      planeFrames_(table_->taps + std::max(kPassFrames, table_->taps)),
      planes_(allocateAligned<float>(channels_ * planeFrames_)),
      partialSums_(allocateAligned<float>(channels_ * kBatchFrames * kMaxLanes)) {
  std::fill_n(partialSums_.get(), channels_ * kBatchFrames * kMaxLanes, 0.f);
}

void Resampler::render(const float* in, uint32_t fraction, uint64_t step, float* out,
                       size_t frames) {
  const uint64_t reach = uint64_t{planeFrames_ - table_->taps} << 32;
  const uint64_t framesPerPass = reach / std::max<uint64_t>(step, 1) + 1;
  while (frames > 0) {
    const auto count = static_cast<size_t>(std::min<uint64_t>(frames, framesPerPass));
    const size_t inFrames = ((fraction + (count - 1) * step) >> 32) + table_->taps;
    kernel_->deinterleave(in, channels_, inFrames, planes_.get(), planeFrames_);
    kernel_->interpolate({.coefficients = table_->coefficients.get(),
                          .taps = table_->taps,
                          .phases = table_->phases,
                          .planes = planes_.get(),
                          .planeFrames = planeFrames_,
                          .channels = channels_,
                          .step = step,
                          .partialSums = partialSums_.get()},
                         fraction, out, count);
    const uint64_t next = fraction + count * step;
    in += (next >> 32) * channels_;
    fraction = static_cast<uint32_t>(next);
    out += count * channels_;
    frames -= count;
  }
}

}  // namespace alsa_bridge
