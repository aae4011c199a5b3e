#pragma once

#include <vector>

#include "dsp/speaker.h"

namespace alsa_bridge {

// What is done to the captured sound on its way to one playback.
struct Treatment {
  bool swapChannels = false;
  bool removeDc = false;
  // From 0: none, one channel for both sides, or the left and the right.
  std::vector<int> pickChannels{};

  // These two come from the capture's format.
  int sourceBits = 32;
  Speakers sourceSpeakers{};

  bool operator==(const Treatment&) const = default;
};

}  // namespace alsa_bridge
