#pragma once

#include <cstdint>

#include "rt/spsc_ring.h"

namespace alsa_bridge {

// The last seconds of a capture, by frame number. All outputs read this one ring, each at its own
// distance, and an output that is asked for more latency finds the older sound still here.
class CaptureRing {
 public:
  CaptureRing(int rate, int channels)
      : rate_(rate), channels_(channels), ring_(static_cast<size_t>(kSeconds * rate) * channels) {}

  [[nodiscard]] int rate() const { return rate_; }
  [[nodiscard]] int channels() const { return channels_; }
  [[nodiscard]] int64_t begin() const { return begin_; }
  [[nodiscard]] int64_t end() const { return end_; }
  // The first frame after the last break. Frames before it do not join up with it.
  [[nodiscard]] int64_t runStart() const { return runStart_; }

  void markBreak() { runStart_ = end_; }

  void append(const float* audio, int64_t frames) {
    if (ring_.writable() < samples(frames)) {
      ring_.discard(samples(frames));
      begin_ += frames;
    }
    ring_.write(audio, samples(frames));
    end_ += frames;
  }

  void copy(int64_t first, int64_t frames, float* out) {
    ring_.peek(samples(first - begin_), out, samples(frames));
  }

 private:
  // The longest latency, and time for the pump to be late in.
  static constexpr double kSeconds = 10.6;

  [[nodiscard]] size_t samples(int64_t frames) const {
    return static_cast<size_t>(frames) * channels_;
  }

  int rate_;
  int channels_;
  SpscRing<float> ring_;
  int64_t begin_ = 0;
  int64_t end_ = 0;
  int64_t runStart_ = 0;
};

}  // namespace alsa_bridge
