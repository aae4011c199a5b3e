#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>

#include "dsp/aligned_array.h"
#include "dsp/filter_table.h"
#include "dsp/kernels/kernel.h"

namespace alsa_bridge {

// Band-limited interpolation of interleaved audio at any position. It remembers nothing of the
// stream, so several read heads can share it; but only one thread may render at a time.
//
// The pass band goes to 20 kHz, or to 15/32 of the lower rate if that is less. In it the level is
// flat within 0.01 dB, and noise, aliases and images are below -135 dB. What lies between its edge
// and half the input's rate is rolled off, and may leave an image above the pass band.
class Resampler {
 public:
  Resampler(double inRate, double outRate, int channels, const Kernel& kernel = bestKernel());

  size_t framesBefore() const { return spanFrames_ / 2 - 1; }
  // Also the exact delay, in input frames.
  size_t framesAfter() const { return spanFrames_ / 2; }

  // Output frame i is the input at position p = (fraction + i * step) / 2^32, where position 0 is
  // the frame at in + framesBefore() * channels. Reads only the frames from floor(p) -
  // framesBefore() to floor(p) + framesAfter(). `step` should be within 1% of inRate / outRate.
  void render(const float* in, uint32_t fraction, uint64_t step, float* out, size_t frames);

 private:
  void renderPass(const float* in, uint32_t fraction, uint64_t step, float* out, size_t frames);

  const Kernel* kernel_;
  std::shared_ptr<const FilterTable> table_;
  size_t channels_;
  // The input frames that one output frame depends on.
  size_t spanFrames_;
  // The most input frames that one pass takes.
  size_t passFrames_;
  size_t planeFrames_;
  AlignedArray<float> planes_;
  AlignedArray<float> doubledPlanes_;
  AlignedArray<float> partialSums_;
};

}  // namespace alsa_bridge
