#pragma once

#include <cstdint>
#include <vector>

namespace alsa_bridge {

// Where a channel is meant to be heard.
enum class Speaker : uint8_t {
  None,
  FrontLeft,
  FrontRight,
  Centre,
  Lfe,
  RearLeft,
  RearRight,
  RearCentre,
  SideLeft,
  SideRight,
  // Wide, high, or between the front and the centre.
  OtherFrontLeft,
  OtherFrontRight,
};

// By channel.
using Speakers = std::vector<Speaker>;

}  // namespace alsa_bridge
