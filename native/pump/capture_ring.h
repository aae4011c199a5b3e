#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "rt/spsc_ring.h"

namespace alsa_bridge {

// The newest frames of a capture, by frame number. All branches read this one ring, each at its own
// distance. It is made of blocks, so that it can grow while it plays without a frame being moved.
class CaptureRing {
 public:
  // `rate` is the one that the PCM claims.
  CaptureRing(int rate, int channels);

  // Any thread.
  [[nodiscard]] int rate() const { return rate_; }
  [[nodiscard]] int channels() const { return channels_; }

  // Control thread. Grows the ring, if need be, for a latency at the rate that really comes in.
  void reserve(double framesPerSecond, double latencySeconds);
  [[nodiscard]] double longestLatencySeconds(double framesPerSecond) const;

  // The rest is for the real-time thread.
  [[nodiscard]] int64_t begin() const { return begin_; }
  [[nodiscard]] int64_t end() const { return end_; }
  // The first frame after the last break. Frames before it do not join up with it.
  [[nodiscard]] int64_t runStart() const { return runStart_; }
  void markBreak() { runStart_ = end_; }
  void append(const float* audio, int64_t frames);
  // Overwrites the newest frames with silence, as far as the ring holds them.
  void silenceLast(int64_t frames);
  // Only of frames from begin() to end().
  void copy(int64_t first, int64_t frames, float* out) const;

 private:
  static constexpr int64_t kBlockFrames = 4096;
  // Enough for the longest latency at the highest rate.
  static constexpr size_t kMostBlocks = 2048;

  void addBlock();
  // Calls visit(samples, count) for each part of a range of frames that lies in one block.
  template <class Visit>
  void forEachPart(int64_t first, int64_t frames, Visit visit) const;

  int rate_;
  int channels_;

  // The control thread's.
  std::vector<std::vector<float>> storage_;
  size_t blockCount_ = 0;

  SpscRing<float*> unusedBlocks_{kMostBlocks};

  // The real-time thread's. Frame n is in the block at n / kBlockFrames % kMostBlocks.
  std::array<float*, kMostBlocks> blocks_{};
  int64_t begin_ = 0;
  int64_t end_ = 0;
  int64_t runStart_ = 0;
};

}  // namespace alsa_bridge
