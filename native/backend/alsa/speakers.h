#pragma once

#include "alsa/asoundlib_c.h"
#include "dsp/speaker.h"

namespace alsa_bridge {

// The channel map of a prepared PCM of more than two channels. Empty when it has none that names
// a speaker. It may block.
Speakers readSpeakers(snd_pcm_t* pcm, int channels);

}  // namespace alsa_bridge
