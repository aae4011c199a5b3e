#pragma once

#include <memory>

#include "stream/pcm_worker.h"

namespace alsa_bridge {

// One pa_stream on a connection of its own.
std::unique_ptr<PcmDriver> makePulseDriver();

}  // namespace alsa_bridge
