#pragma once

#include <cstddef>

namespace alsa_bridge {

// Raises peaks[c] to the largest magnitude in channel c of the interleaved audio.
void accumulatePeaks(const float* audio, int channels, size_t frames, float* peaks);

}  // namespace alsa_bridge
