#include "dsp/peak.h"

#include <algorithm>
#include <cmath>

namespace alsa_bridge {

void accumulatePeaks(const float* audio, int channels, size_t frames, float* peaks) {
  for (size_t i = 0; i < frames; i++) {
    for (int c = 0; c < channels; c++) peaks[c] = std::max(peaks[c], std::abs(*audio++));
  }
}

}  // namespace alsa_bridge
