#include "dsp/peak.h"

#include "dsp/kernels/kernel.h"

namespace alsa_bridge {

void accumulatePeaks(const float* audio, int channels, size_t frames, float* peaks) {
  bestKernel().accumulatePeaks(audio, channels, frames, peaks);
}

}  // namespace alsa_bridge
