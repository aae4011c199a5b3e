#pragma once

#include <linux/media.h>

#include <string>
#include <vector>

namespace alsa_bridge {

struct MediaTopology {
  media_device_info info{};
  std::vector<media_v2_entity> entities;
  std::vector<media_v2_interface> interfaces;
  std::vector<media_v2_pad> pads;
  std::vector<media_v2_link> links;
};

// Reads the whole graph of a /dev/mediaN. Returns 0 or a negative errno.
int readMediaTopology(const std::string& path, MediaTopology& topology);

}  // namespace alsa_bridge
