#pragma once

#include <algorithm>
#include <cstdint>

#include "rt/lock_free.h"
#include "rt/spsc_ring.h"

namespace alsa_bridge {

// A copy of the captured sound for a reader on another thread, who can only ever lose frames.
class Tap {
 public:
  Tap(int rate, int channels)
      : channels_(channels), ring_(static_cast<size_t>(kSeconds * rate) * channels) {}

  [[nodiscard]] int channels() const { return channels_; }

  // Real-time thread. A tap outlives a pump, so for a moment two pumps may offer; one is ignored.
  void offer(const float* audio, size_t frames) {
    if (isOffering_.exchange(true)) return;
    const size_t fitting = std::min(frames, ring_.writable() / channels_);
    ring_.write(audio, fitting * channels_);
    lostFrames_ += frames - fitting;
    isOffering_ = false;
  }

  // Control thread.
  size_t readableFrames() { return ring_.readable() / channels_; }
  void read(float* audio, size_t frames) { ring_.read(audio, frames * channels_); }
  [[nodiscard]] uint64_t lostFrames() const { return lostFrames_; }

 private:
  // Outlasts an event loop that is blocked for two seconds.
  static constexpr double kSeconds = 2.5;

  int channels_;
  SpscRing<float> ring_;
  LockFree<uint64_t> lostFrames_{0};
  LockFree<bool> isOffering_{false};
};

}  // namespace alsa_bridge
