#pragma once

#include <memory>

#include "stream/pcm_worker.h"

namespace alsa_bridge {

// Control thread. Begins to open a PCM with the back end that the request names.
std::shared_ptr<PcmWorker> openPcm(PcmRequest request);

}  // namespace alsa_bridge
