#include <algorithm>
#include <cmath>
#include <memory>
#include <numbers>

#include "case.h"
#include "dsp/resampler.h"
#include "peers.h"
#include "support/random.h"
#include "support/tone.h"

namespace bench {
namespace {

using alsa_bridge::Kernel;

// The peers keep the history of their input themselves, so ours is timed with that work too.
class OwnStream {
 public:
  OwnStream(int inRate, const Kernel& kernel)
      : resampler_(inRate, kOutRate, 2, kernel),
        step_(std::llround(inRate * kDrift / kOutRate * 0x1p32)),
        window_(2 * (resampler_.framesBefore() + resampler_.framesAfter() + kPeriodFrames)) {}

  size_t process(const float* in, float* out) {
    constexpr uint64_t kEnd = uint64_t{kPeriodFrames} << 32;
    constexpr auto kSamples = static_cast<ptrdiff_t>(2 * kPeriodFrames);
    std::copy_n(in, kSamples,
                std::copy(window_.begin() + kSamples, window_.end(), window_.begin()));
    const size_t frames = (kEnd - position_ + step_ - 1) / step_;
    resampler_.render(&window_[2 * (position_ >> 32)], static_cast<uint32_t>(position_), step_, out,
                      frames);
    position_ += frames * step_ - kEnd;
    return frames;
  }

 private:
  alsa_bridge::Resampler resampler_;
  uint64_t step_;
  std::vector<float> window_;
  uint64_t position_ = 0;
};

double thdNoiseDb(const Stream& stream, int inRate, double hz) {
  constexpr size_t kInFrames = 25 * kPeriodFrames;
  constexpr size_t kHalfFrames = 4096;
  const std::vector<float> in = check::tone(hz / inRate, 0.9, kInFrames, 2);
  std::vector<float> out(2 * (2 * kInFrames + kMostOutFrames));
  size_t made = 0;
  for (size_t frame = 0; frame < kInFrames; frame += kPeriodFrames) {
    made += stream(&in[2 * frame], &out[2 * made]);
  }
  const float* settled = &out.at(2 * (made - 2 * kHalfFrames));
  // Each resampler rounds the ratio in its own way, which is no distortion. The phase that the tone
  // gains from one half to the next gives its true frequency.
  constexpr double kTurn = 2 * std::numbers::pi;
  const double nominal = hz * kDrift / kOutRate;
  const double gained =
      check::fitTone(settled + 2 * kHalfFrames, kHalfFrames, nominal, 2).phaseRadians -
      check::fitTone(settled, kHalfFrames, nominal, 2).phaseRadians;
  const double error = std::remainder(gained / kTurn - nominal * kHalfFrames, 1) / kHalfFrames;
  return check::fitTone(settled, 2 * kHalfFrames, nominal + error, 2).thdNoiseDb;
}

double worstThdNoiseDb(const Contender& contender, int inRate) {
  const int highestKilohertz = inRate == 32000 ? 15 : 20;
  double worst = -HUGE_VAL;
  for (int kilohertz = 1; kilohertz <= highestKilohertz; kilohertz++) {
    // Just off the round figure, so that errors do not repeat with the tone.
    worst = std::max(worst, thdNoiseDb(contender.open(inRate), inRate, kilohertz * 1000 - 3));
  }
  return worst;
}

std::vector<Contender> contenders() {
  std::vector<Contender> all;
  for (const Kernel* kernel : alsa_bridge::supportedKernels()) {
    const auto open = [kernel](int inRate) -> Stream {
      return std::bind_front(&OwnStream::process, std::make_shared<OwnStream>(inRate, *kernel));
    };
    all.insert(all.begin(), {std::string("alsa-bridge ") + kernel->name, open});
  }
  for (const Contender& peer : findPeers().installed) all.push_back(peer);
  return all;
}

}  // namespace

Cases resamplerCases() {
  Cases cases;
  for (const Contender& contender : contenders()) {
    for (const int inRate : kInRates) {
      const auto run = [stream = contender.open(inRate),
                        in = check::Random(1).noise(2 * kPeriodFrames, 0.5f),
                        out = std::vector<float>(2 * kMostOutFrames)](size_t blocks) mutable {
        size_t frames = 0;
        for (; blocks > 0; blocks--) frames += stream(in.data(), out.data());
        return frames;
      };
      cases.push_back({.group = "resampler",
                       .name = contender.name,
                       .inRate = inRate,
                       .thdNoiseDb = worstThdNoiseDb(contender, inRate),
                       .run = run});
    }
  }
  return cases;
}

}  // namespace bench
