#include "pump/capture_ring.h"

#include <algorithm>
#include <cmath>

namespace alsa_bridge {
namespace {

// Beyond the latency: time for the pump to be late in.
constexpr double kSpareSeconds = 0.6;
// A raised latency is a crossfade if the older sound is still in the ring, and a pause if it is
// not. So the ring starts with room for any latency that lip-sync needs, where that takes little
// memory: at 48 kHz in stereo, just under this limit.
constexpr double kReadyLatencySeconds = 2;
constexpr double kLittleBytes = 1 << 20;

}  // namespace

CaptureRing::CaptureRing(int rate, int channels) : rate_(rate), channels_(channels) {
  reserve(rate, 0);
}

void CaptureRing::reserve(double framesPerSecond, double latencySeconds) {
  const double cheapFrames =
      std::min(framesPerSecond * (kReadyLatencySeconds + kSpareSeconds),
               kLittleBytes / static_cast<double>(sizeof(float) * channels_));
  const double frames = std::max(framesPerSecond * (latencySeconds + kSpareSeconds), cheapFrames);
  // One more, since the oldest block is given up whole.
  const auto wanted =
      static_cast<size_t>(std::min<double>(std::ceil(frames / kBlockFrames) + 1, kMostBlocks));
  if (wanted <= blockCount_) return;

  // Filling it with zeros takes the page faults here, and not on the real-time thread.
  const size_t blockSamples = kBlockFrames * channels_;
  std::vector<float>& added = storage_.emplace_back((wanted - blockCount_) * blockSamples);
  for (size_t at = 0; at < added.size(); at += blockSamples) unusedBlocks_.push(&added[at]);
  blockCount_ = wanted;
}

double CaptureRing::longestLatencySeconds(double framesPerSecond) const {
  return static_cast<double>((blockCount_ - 1) * kBlockFrames) / framesPerSecond - kSpareSeconds;
}

template <class Visit>
void CaptureRing::forEachPart(int64_t first, int64_t frames, Visit visit) const {
  for (const int64_t end = first + frames; first < end;) {
    const int64_t offset = first % kBlockFrames;
    const int64_t count = std::min(end - first, kBlockFrames - offset);
    visit(blocks_[first / kBlockFrames % kMostBlocks] + offset * channels_, count * channels_);
    first += count;
  }
}

void CaptureRing::addBlock() {
  float* block = nullptr;
  if (!unusedBlocks_.pop(block)) {
    block = blocks_[begin_ / kBlockFrames % kMostBlocks];
    begin_ += kBlockFrames;
  }
  blocks_[end_ / kBlockFrames % kMostBlocks] = block;
}

void CaptureRing::append(const float* audio, int64_t frames) {
  while (frames > 0) {
    if (end_ % kBlockFrames == 0) addBlock();
    const int64_t count = std::min(frames, kBlockFrames - end_ % kBlockFrames);
    forEachPart(end_, count, [&](float* part, int64_t samples) {
      std::copy_n(audio, samples, part);
      audio += samples;
    });
    end_ += count;
    frames -= count;
  }
}

void CaptureRing::silenceLast(int64_t frames) {
  const int64_t count = std::min(frames, end_ - begin_);
  forEachPart(end_ - count, count,
              [](float* part, int64_t samples) { std::fill_n(part, samples, 0.0F); });
}

void CaptureRing::copy(int64_t first, int64_t frames, float* out) const {
  forEachPart(first, frames,
              [&](const float* part, int64_t samples) { out = std::copy_n(part, samples, out); });
}

}  // namespace alsa_bridge
