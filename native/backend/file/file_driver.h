#pragma once

#include <memory>

#include "backend/file/wav_file.h"
#include "stream/pcm_worker.h"

namespace alsa_bridge {

// A playback whose clock is CLOCK_MONOTONIC, and whose converter is `file`.
std::unique_ptr<PcmDriver> makeFileDriver(std::shared_ptr<WavFile> file);

}  // namespace alsa_bridge
