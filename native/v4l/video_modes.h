#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace alsa_bridge {

struct VideoMode {
  uint32_t fourcc = 0;
  uint32_t width = 0;
  uint32_t height = 0;
  double fps = 0;  // 0 if the driver does not tell.
};

struct VideoModes {
  std::vector<VideoMode> offered;
  VideoMode current;      // What a viewer streams, if one does.
  uint64_t standard = 0;  // The analogue TV standard in use, as V4L2_STD_* bits; 0 if digital.
  uint32_t field = 0;     // V4L2_FIELD_*
};

// Reads what a /dev/videoN offers on its present input, and changes nothing. Where the driver
// lists no sizes, or scales to any, the modes have the current size. Returns 0 or a negative errno.
int readVideoModes(const std::string& path, VideoModes& modes);

}  // namespace alsa_bridge
