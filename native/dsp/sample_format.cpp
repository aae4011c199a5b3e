#include "dsp/sample_format.h"

#include "dsp/kernels/kernel.h"

namespace alsa_bridge {

void decode(SampleFormat format, const void* in, float* out, size_t samples) {
  bestKernel().decode(format, in, out, samples);
}

void encode(SampleFormat format, const float* in, void* out, size_t samples, Dither* ditherOrNull) {
  bestKernel().encode(format, in, out, samples, ditherOrNull);
}

}  // namespace alsa_bridge
