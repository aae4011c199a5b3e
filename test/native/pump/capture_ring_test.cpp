#include "pump/capture_ring.h"

#include <vector>

#include "support/test.h"

using namespace alsa_bridge;

namespace {

constexpr int kChannels = 8;

// Each sample tells its frame and its channel.
float sampleOf(int64_t frame, int channel) {
  return static_cast<float>(frame % 1'000'003 * kChannels + channel + 1);
}

void append(CaptureRing& ring, int64_t frames) {
  std::vector<float> audio(frames * kChannels);
  for (int64_t i = 0; i < frames * kChannels; ++i) {
    audio[i] = sampleOf(ring.end() + i / kChannels, static_cast<int>(i % kChannels));
  }
  ring.append(audio.data(), frames);
}

// How many samples of a range are not what was appended.
int64_t wrongSamples(const CaptureRing& ring, int64_t first, int64_t frames) {
  std::vector<float> audio(frames * kChannels);
  ring.copy(first, frames, audio.data());
  int64_t wrong = 0;
  for (int64_t i = 0; i < frames * kChannels; ++i) {
    wrong += audio[i] != sampleOf(first + i / kChannels, static_cast<int>(i % kChannels));
  }
  return wrong;
}

}  // namespace

TEST_CASE("growing keeps every frame, and then holds the latency at the true rate") {
  CaptureRing ring(48000, kChannels);
  for (int64_t size = 1; ring.end() < 300'000; size = size * 7 % 9001) append(ring, size);
  const int64_t oldest = ring.begin();
  CHECK_GT(oldest, 0);
  CHECK_EQ(wrongSamples(ring, oldest, ring.end() - oldest), 0);

  ring.reserve(192000, 1.5);
  append(ring, 200'000);
  CHECK_EQ(ring.begin(), oldest);
  append(ring, 200'000);
  CHECK_GE(ring.end() - ring.begin(), 192000 * 2);
  CHECK_LE(ring.end() - ring.begin(), 192000 * 2.2);
  CHECK_EQ(wrongSamples(ring, ring.begin(), ring.end() - ring.begin()), 0);
}

TEST_CASE("stereo at 48 kHz is ready for a latency of 2 s, in a mebibyte") {
  CaptureRing ring(48000, 2);
  const std::vector<float> audio(size_t{2} * 400'000);
  ring.append(audio.data(), 400'000);
  CHECK_GE(ring.longestLatencySeconds(48000), 2);
  CHECK_LE((ring.end() - ring.begin()) * 2 * sizeof(float), 1 << 20);
}

TEST_CASE("a wide capture at a short latency takes only what that latency needs") {
  CaptureRing ring(192000, kChannels);
  ring.reserve(192000, 0.03);
  append(ring, 400'000);
  CHECK_LE(ring.end() - ring.begin(), 192000 * 0.7);
}

TEST_CASE("only the newest frames are silenced, and no more than there are") {
  CaptureRing ring(48000, kChannels);
  append(ring, 5000);
  ring.silenceLast(1500);
  CHECK_EQ(wrongSamples(ring, 0, 3500), 0);
  CHECK_EQ(wrongSamples(ring, 3500, 1500), 1500 * kChannels);
  ring.silenceLast(1'000'000);
  CHECK_EQ(wrongSamples(ring, 0, 5000), 5000 * kChannels);
}
