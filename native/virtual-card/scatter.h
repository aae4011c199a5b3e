#pragma once

#include <cstdint>

namespace alsa_bridge::virtual_card {

// A number in [0, 1) that looks random, and is the same whenever it is asked for again.
inline double scatter(int64_t index) {
  uint64_t bits = static_cast<uint64_t>(index) * 0x9E3779B97F4A7C15U;  // SplitMix64's constants
  bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9U;
  bits = (bits ^ bits >> 27) * 0x94D049BB133111EBU;
  return static_cast<double>(bits >> 11) * 0x1p-53;
}

}  // namespace alsa_bridge::virtual_card
