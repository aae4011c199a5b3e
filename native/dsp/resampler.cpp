#include "dsp/resampler.h"

#include <algorithm>

namespace alsa_bridge {
namespace {

// How far into the input one pass goes: a 10 ms period, yet stereo stays in the first-level cache.
constexpr size_t kReachFrames = 512;

size_t spanOf(const FilterTable& table) {
  return table.halfBand.empty() ? table.taps : table.taps / 2 + 2 * table.halfBand.size();
}

// Whole vectors are computed from the spare room of a buffer, so even that must hold numbers.
AlignedArray<float> silence(size_t samples) {
  AlignedArray<float> array = allocateAligned<float>(samples);
  std::fill_n(array.get(), samples, 0.f);
  return array;
}

}  // namespace

Resampler::Resampler(double inRate, double outRate, int channels, const Kernel& kernel)
    : kernel_(&kernel),
      table_(sharedFilterTable(inRate, outRate)),
      channels_(channels),
      spanFrames_(spanOf(*table_)),
      passFrames_(spanFrames_ + std::max(kReachFrames, spanFrames_)),
      planeFrames_((passFrames_ + kMaxLanes - 1) / kMaxLanes * kMaxLanes + kDoublingFrames),
      planes_(silence(channels_ * planeFrames_)),
      doubledPlanes_(silence(table_->halfBand.empty() ? 0 : 2 * channels_ * planeFrames_)),
      partialSums_(silence(channels_ * kBatchFrames * kMaxLanes)) {}

void Resampler::render(const float* in, uint32_t fraction, uint64_t step, float* out,
                       size_t frames) {
  const uint64_t reach = uint64_t{passFrames_ - spanFrames_} << 32;
  const uint64_t framesPerPass = reach / std::max<uint64_t>(step, 1) + 1;
  while (frames > 0) {
    const auto count = static_cast<size_t>(std::min<uint64_t>(frames, framesPerPass));
    renderPass(in, fraction, step, out, count);
    const uint64_t next = fraction + count * step;
    in += (next >> 32) * channels_;
    fraction = static_cast<uint32_t>(next);
    out += count * channels_;
    frames -= count;
  }
}

void Resampler::renderPass(const float* in, uint32_t fraction, uint64_t step, float* out,
                           size_t frames) {
  const size_t inFrames = ((fraction + (frames - 1) * step) >> 32) + spanFrames_;
  kernel_->deinterleave(in, channels_, inFrames, planes_.get(), planeFrames_);
  Interpolation job{.coefficients = table_->coefficients.get(),
                    .taps = table_->taps,
                    .phases = table_->phases,
                    .planes = planes_.get(),
                    .planeFrames = planeFrames_,
                    .channels = channels_,
                    .step = step,
                    .partialSums = partialSums_.get()};
  uint64_t position = fraction;
  if (const size_t pairs = table_->halfBand.size(); pairs > 0) {
    for (size_t channel = 0; channel < channels_; channel++) {
      kernel_->doubleRate(table_->halfBand, &planes_[channel * planeFrames_ + pairs - 1],
                          inFrames - 2 * pairs + 1, &doubledPlanes_[2 * channel * planeFrames_]);
    }
    // The filter's first tap falls on a halfway frame.
    job.planes = doubledPlanes_.get() + 1;
    job.planeFrames *= 2;
    job.step *= 2;
    position *= 2;
  }
  kernel_->interpolate(job, position, out, frames);
}

}  // namespace alsa_bridge
