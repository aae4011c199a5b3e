#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>

namespace alsa_bridge {

// Finds how many frames PipeWire delivers in each cycle, from the moves of a capture's pointer.
class QuantumMeter {
 public:
  void noteRead(int64_t frames) { knownFrames_ -= frames; }

  // Takes each count of available frames. Gives 0 until the pointer has moved.
  int64_t observe(int64_t availableFrames) {
    const int64_t moved = availableFrames - knownFrames_;
    knownFrames_ = availableFrames;
    if (moved > 0) moves_[count_++ % moves_.size()] = moved;
    // A late poll sees several cycles as one move, so the smallest is the right one.
    const auto seen = static_cast<ptrdiff_t>(std::min<uint64_t>(count_, moves_.size()));
    return seen == 0 ? 0 : *std::min_element(moves_.begin(), moves_.begin() + seen);
  }

 private:
  std::array<int64_t, 4> moves_{};
  uint64_t count_ = 0;
  int64_t knownFrames_ = 0;
};

}  // namespace alsa_bridge
