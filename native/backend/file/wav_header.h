#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "stream/pcm_types.h"

namespace alsa_bridge {

// The order in which a WAV file has that many channels. Empty unless it is 5.1 or 7.1.
Speakers wavSpeakers(int channels);

// Always of one length, so that it can be written again in place. Past 4 GiB it is that of RF64
// (EBU Tech 3306). With no size, as for a pipe, it tells a reader to go on to the end.
std::string wavHeader(const PcmFormat& format, std::optional<uint64_t> dataBytes);

}  // namespace alsa_bridge
