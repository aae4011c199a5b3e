#pragma once

#include <optional>
#include <string>

namespace alsa_bridge {

// Both functions open the node, which can block and which harms some drivers.

// V4L2_CID_AUDIO_MUTE of a video node; nothing if it has no such control or cannot be opened.
std::optional<bool> readAudioMute(const std::string& node);

bool writeAudioMute(const std::string& node, bool muted);

}  // namespace alsa_bridge
