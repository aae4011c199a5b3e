#include <memory>
#include <tuple>

#include "case.h"
#include "dsp/bitstream_gate.h"
#include "dsp/gain.h"
#include "dsp/resampler.h"
#include "dsp/sample_format.h"
#include "rt/spsc_ring.h"
#include "support/random.h"

namespace bench {
namespace {

using namespace alsa_bridge;

// Eleven seconds, so that sound is written to memory that has left the near caches.
constexpr size_t kRingFrames = size_t{1} << 19;
constexpr size_t kLatencyFrames = 1440;
constexpr auto kStep = static_cast<uint64_t>(kDrift * 0x1p32);

// One period from S16 to S16, at its dearest: with a volume below unity, and so with dither.
class Path {
 public:
  Path(size_t channels, size_t frames)
      : channels_(channels),
        frames_(frames),
        resampler_(kOutRate, kOutRate, static_cast<int>(channels)),
        gate_(kOutRate, static_cast<int>(channels)),
        ring_(kRingFrames * channels),
        captured_((frames + 1) * channels),
        decoded_(captured_.size()),
        window_((frames + overlapFrames() + 1) * channels),
        sound_(frames * channels),
        played_(sound_.size()) {
    encode(SampleFormat::S16, check::Random(1).noise(captured_.size(), 0.5f).data(),
           captured_.data(), captured_.size(), nullptr);
    // Every page of the ring is resident before the clock starts.
    while (ring_.write(decoded_.data(), decoded_.size()) > 0) {
    }
    ring_.discard((kRingFrames - kLatencyFrames) * channels);
  }

  void period() {
    const uint64_t next = fraction_ + frames_ * kStep;
    const size_t inSamples = (next >> 32) * channels_;
    decode(SampleFormat::S16, captured_.data(), decoded_.data(), inSamples);
    std::ignore = gate_.apply(decoded_.data(), static_cast<int64_t>(next >> 32));
    ring_.write(decoded_.data(), inSamples);
    ring_.peek(0, window_.data(), inSamples + overlapFrames() * channels_);
    ring_.discard(inSamples);
    resampler_.render(window_.data(), fraction_, kStep, sound_.data(), frames_);
    fraction_ = static_cast<uint32_t>(next);
    gain_.apply(sound_.data(), static_cast<int>(channels_), frames_);
    encode(SampleFormat::S16, sound_.data(), played_.data(), sound_.size(), &dither_);
  }

 private:
  [[nodiscard]] size_t overlapFrames() const {
    return resampler_.framesBefore() + resampler_.framesAfter();
  }

  size_t channels_;
  size_t frames_;
  Resampler resampler_;
  BitstreamGate gate_;
  SpscRing<float> ring_;
  std::vector<int16_t> captured_;
  std::vector<float> decoded_;
  std::vector<float> window_;
  std::vector<float> sound_;
  std::vector<int16_t> played_;
  uint32_t fraction_ = 0;
  Gain gain_{0.8f};
  Dither dither_;
};

}  // namespace

Cases pathCases() {
  Cases cases;
  for (const size_t channels : kChannelCounts) {
    for (const size_t frames : kBlockSizes) {
      const auto path = std::make_shared<Path>(channels, frames);
      const auto run = [=](size_t blocks) {
        for (size_t i = 0; i < blocks; i++) path->period();
        return blocks * frames;
      };
      cases.push_back({.group = "path",
                       .name = "S16 to S16",
                       .channels = channels,
                       .blockFrames = frames,
                       .inRate = kOutRate,
                       .run = run});
    }
  }
  return cases;
}

}  // namespace bench
