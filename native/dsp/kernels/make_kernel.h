#pragma once

#include "dsp/kernels/format_loops.h"
#include "dsp/kernels/kernel.h"
#include "dsp/kernels/peak_loop.h"
#include "dsp/kernels/resample_loops.h"

namespace alsa_bridge {

template <class Simd>
constexpr Kernel makeKernel(const char* name) {
  return {.name = name,
          .decode = FormatLoops<Simd>::decode,
          .encode = FormatLoops<Simd>::encode,
          .accumulatePeaks = peakLoop<Simd>,
          .deinterleave = ResampleLoops<Simd>::deinterleave,
          .doubleRate = ResampleLoops<Simd>::doubleRate,
          .interpolate = ResampleLoops<Simd>::interpolate};
}

}  // namespace alsa_bridge
