#pragma once

#include <memory>

#include "stream/pcm_worker.h"

namespace alsa_bridge {

// One pw_stream on a connection of its own, so that the stick and the speakers stay in two graphs.
std::unique_ptr<PcmDriver> makePipeWireDriver();

}  // namespace alsa_bridge
