#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace check {

// SplitMix64: unlike <random>'s distributions, a seed gives the same cases on every platform.
class Random {
 public:
  explicit Random(uint64_t seed) : state_(seed) {}

  uint32_t bits() {
    uint64_t mixed = state_ += 0x9e3779b97f4a7c15;
    mixed = (mixed ^ mixed >> 30) * 0xbf58476d1ce4e5b9;
    mixed = (mixed ^ mixed >> 27) * 0x94d049bb133111eb;
    return static_cast<uint32_t>(mixed >> 32);
  }

  // From 0 to `most`, both included.
  size_t upTo(size_t most) { return bits() % (most + 1); }

  std::vector<float> noise(size_t samples, float peak = 1) {
    std::vector<float> audio(samples);
    for (float& sample : audio) {
      sample = peak * 0x1p-31f * static_cast<float>(static_cast<int32_t>(bits()));
    }
    return audio;
  }

 private:
  uint64_t state_;
};

}  // namespace check
