#pragma once

#include "alsa/asoundlib_c.h"

#include <optional>
#include <string>

#include "stream/pcm_types.h"

namespace alsa_bridge {

// Sets the hardware parameters and leaves the PCM prepared. Returns 0 or a negative errno;
// -EINVAL means that nothing the device offers could be used.
int negotiate(snd_pcm_t* pcm, const PcmRequest& request, PcmFormat& chosen);

// Such as "S16_LE or S32_LE, 44100 to 48000 Hz, 2 channels".
std::string describeOffers(snd_pcm_t* pcm);

const char* formatName(SampleFormat format);
std::optional<SampleFormat> formatNamed(const std::string& name);

}  // namespace alsa_bridge
