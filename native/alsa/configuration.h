#pragma once

#include <memory>

#include "alsa/asoundlib_c.h"

namespace alsa_bridge {

struct Configuration {
  std::shared_ptr<snd_config_t> root;  // Null when there is an error.
  int error = 0;                       // A negative errno.
};

// libasound's configuration for the cards that are here now. Its global one learns the cards only
// once, so there `front:`, `hdmi:` and `iec958:` never resolve for a card that came later.
//
// Any thread may call this. Holding the result holds no lock, so an open that hangs with it holds
// up nobody else.
Configuration currentConfiguration();

}  // namespace alsa_bridge
