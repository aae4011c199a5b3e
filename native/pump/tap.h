#pragma once

#include <algorithm>
#include <atomic>
#include <cstdint>

#include "rt/spsc_ring.h"

namespace alsa_bridge {

// A copy of the captured sound for a reader on another thread, who can only ever lose frames.
class Tap {
 public:
  Tap(int rate, int channels)
      : channels_(channels), ring_(static_cast<size_t>(kSeconds * rate) * channels) {}

  [[nodiscard]] int channels() const { return channels_; }

  // Real-time thread.
  void offer(const float* audio, size_t frames) {
    const size_t fitting = std::min(frames, ring_.writable() / channels_);
    ring_.write(audio, fitting * channels_);
    lostFrames_ += frames - fitting;
  }

  // Reader.
  size_t readableFrames() { return ring_.readable() / channels_; }
  void read(float* audio, size_t frames) { ring_.read(audio, frames * channels_); }
  [[nodiscard]] uint64_t lostFrames() const { return lostFrames_; }

 private:
  // Outlasts an event loop that is blocked for two seconds.
  static constexpr double kSeconds = 2.5;

  int channels_;
  SpscRing<float> ring_;
  std::atomic<uint64_t> lostFrames_{0};
};

}  // namespace alsa_bridge
