#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "dsp/sample_format.h"

namespace alsa_bridge {

// The floats in the widest vector.
constexpr size_t kMaxLanes = 16;

// The resampler adds up the lanes of this many frames together, which fills whole vectors.
constexpr size_t kBatchFrames = kMaxLanes;

// doubleRate goes on to a multiple of this many frames, so its buffers need that much to spare.
constexpr size_t kDoublingVectors = 4;
constexpr size_t kDoublingFrames = kDoublingVectors * kMaxLanes;

// What one pass of the resampler works on.
struct Interpolation {
  // As in FilterTable.
  const float* coefficients;
  size_t taps;
  size_t phases;
  // The input, one channel after another, `planeFrames` apart.
  const float* planes;
  size_t planeFrames;
  size_t channels;
  uint64_t step;
  // Room for a vector for each sample of a batch.
  float* partialSums;
};

// The hot loops, compiled for one instruction set.
struct Kernel {
  const char* name;
  void (*decode)(SampleFormat, const void* in, float* out, size_t samples);
  void (*encode)(SampleFormat, const float* in, void* out, size_t samples, Dither* ditherOrNull);
  void (*accumulatePeaks)(const float* audio, size_t channels, size_t frames, float* peaks);
  void (*deinterleave)(const float* in, size_t channels, size_t frames, float* planes,
                       size_t planeFrames);
  // Writes each of `frames` frames of one channel and then the frame halfway to the next. It reads
  // from halfBand.size() - 1 frames before them to halfBand.size() frames after.
  void (*doubleRate)(std::span<const float> halfBand, const float* in, size_t frames, float* out);
  void (*interpolate)(const Interpolation&, uint64_t position, float* out, size_t frames);
};

// Each exists only on its own architecture.
extern const Kernel kPortableKernel, kSse2Kernel, kAvx2Kernel, kAvx512Kernel, kNeonKernel;

// Those that this CPU can run, from the portable one to the fastest.
std::span<const Kernel* const> supportedKernels();

inline const Kernel& bestKernel() { return *supportedKernels().back(); }

}  // namespace alsa_bridge
