#include "dsp/resampler.h"

#include <algorithm>
#include <numbers>
#include <vector>

#include "support/random.h"
#include "support/test.h"
#include "support/tone.h"

using namespace alsa_bridge;

namespace {

constexpr double kAmplitude = 0.9;
constexpr double kPurityDb = -135;
constexpr double kFlatnessDb = 0.01;

struct Conversion {
  double inRate;
  double outRate;
  double passHz;
};

constexpr Conversion kConversions[] = {
    {48000, 48000, 20000},  {44100, 48000, 20000}, {32000, 48000, 15000}, {48000, 44100, 20000},
    {96000, 44100, 20000},  {48000, 96000, 20000}, {96000, 96000, 40000}, {8000, 48000, 3750},
    {448000, 48000, 20000}, {48000, 8000, 3750},   {11025, 192000, 5160}, {48000, 47500, 19800}};

// One tone through one resampler, with the input's clock `ppm` fast.
struct Rendered {
  static constexpr uint32_t kFraction = 0x5a5a5a5a;

  Rendered(const Conversion& rates, const Kernel& kernel, double hz, double ppm, size_t frames)
      : out(frames) {
    Resampler resampler(rates.inRate, rates.outRate, 1, kernel);
    const auto step =
        static_cast<uint64_t>(rates.inRate / rates.outRate * (1 + ppm / 1e6) * 0x1p32);
    const size_t before = resampler.framesBefore();
    const size_t last = (kFraction + (frames - 1) * step) >> 32;
    // The tone crosses zero at the position of the first output frame.
    const auto in =
        check::tone(hz / rates.inRate, kAmplitude, before + last + 1 + resampler.framesAfter(), 1,
                    static_cast<double>(before) + kFraction * 0x1p-32);
    resampler.render(in.data(), kFraction, step, out.data(), frames);
    cyclesPerFrame = hz / rates.inRate * static_cast<double>(step) * 0x1p-32;
  }

  std::vector<float> out;
  double cyclesPerFrame;
};

void checkPassBand(const Conversion& rates, const Kernel& kernel, double ppm, int tones) {
  const auto keptAlive = sharedFilterTable(rates.inRate, rates.outRate);
  for (int i = 1; i <= tones; i++) {
    // Closer together toward the edge, where a filter is at its worst.
    const double hz = rates.passHz * std::sin(std::numbers::pi / 2 * i / tones);
    INFO(doctest::String(kernel.name), " ", rates.inRate, " to ", rates.outRate, " ", ppm, " ppm ",
         hz);
    const Rendered sound(rates, kernel, hz, ppm, 1000);
    const auto fit = check::fitTone(sound.out.data(), sound.out.size(), sound.cyclesPerFrame);
    CHECK_LE(fit.thdNoiseDb, kPurityDb);
    CHECK_NEAR(check::decibels(fit.amplitude / kAmplitude), 0, kFlatnessDb);
    // The reported delay is exact.
    CHECK_NEAR(fit.phaseRadians, 0, 1e-6);
  }
}

void checkStopBand(const Conversion& rates, const Kernel& kernel, int tones) {
  const auto keptAlive = sharedFilterTable(rates.inRate, rates.outRate);
  for (int i = 0; i < tones; i++) {
    const double along = std::pow(static_cast<double>(i) / tones, 3);
    const double hz = std::lerp(rates.outRate / 2, rates.inRate / 2, along);
    INFO(doctest::String(kernel.name), " ", rates.inRate, " to ", rates.outRate, " ", hz);
    const Rendered sound(rates, kernel, hz, 1000, 300);
    double squares = 0;
    for (const double sample : sound.out) squares += sample * sample;
    const double amplitude = std::sqrt(2 * squares / static_cast<double>(sound.out.size()));
    CHECK_LE(check::decibels(amplitude / kAmplitude), kPurityDb);
  }
}

}  // namespace

TEST_CASE("at 48 kHz every kernel is pure, flat and on time up to 20 kHz, at any drift") {
  for (const Kernel* kernel : supportedKernels()) {
    for (const double ppm : {-10000, -1000, 0, 3, 200, 1000, 10000}) {
      checkPassBand(kConversions[0], *kernel, ppm, 25);
    }
  }
}

TEST_CASE("between unequal rates the pass band is as pure, with its images removed") {
  for (const Conversion& rates : kConversions) {
    for (const Kernel* kernel : supportedKernels()) checkPassBand(rates, *kernel, 200, 8);
  }
}

TEST_CASE("what a lower rate cannot carry does not alias") {
  for (const Conversion& rates : kConversions) {
    if (rates.outRate > 0.95 * rates.inRate) continue;
    for (const Kernel* kernel : supportedKernels()) checkStopBand(rates, *kernel, 12);
  }
}

TEST_CASE("any two rates from 4 to 448 kHz are as good") {
  check::Random random(1);
  const auto anyRate = [&] { return std::round(4000 * std::pow(112, random.bits() * 0x1p-32)); };
  for (int i = 0; i < 40; i++) {
    const double inRate = anyRate();
    const double outRate = anyRate();
    const double lowRate = std::min(inRate, outRate);
    const Conversion rates{inRate, outRate, std::min(20000.0, lowRate * 15 / 32)};
    checkPassBand(rates, bestKernel(), 200, 3);
    if (outRate < 0.95 * inRate) checkStopBand(rates, bestKernel(), 3);
  }
}

TEST_CASE("the look-ahead is half a millisecond at 48 kHz") {
  CHECK_EQ(Resampler(48000, 48000, 2).framesAfter(), 24u);
  CHECK_EQ(Resampler(44100, 48000, 2).framesAfter(), 56u);
  CHECK_EQ(Resampler(32000, 48000, 2).framesAfter(), 80u);
}

TEST_CASE("the sound does not depend on how it is cut into blocks, or on the other channels") {
  constexpr size_t kFrames = 1500;
  check::Random random(2);
  for (const Conversion& rates : {kConversions[0], kConversions[2], kConversions[4]}) {
    for (const size_t channels : {2, 3, 8}) {
      INFO(rates.inRate, " to ", rates.outRate, " channels ", channels);
      const auto step = static_cast<uint64_t>(rates.inRate / rates.outRate * 0.9993 * 0x1p32);
      const std::vector<float> in = random.noise(3 * kFrames * channels);
      Resampler resampler(rates.inRate, rates.outRate, static_cast<int>(channels));
      std::vector<float> whole(kFrames * channels);
      resampler.render(in.data(), 0, step, whole.data(), kFrames);

      std::vector<float> pieces(whole.size());
      for (size_t done = 0; done < kFrames;) {
        const size_t frames = std::min(random.upTo(90), kFrames - done);
        const uint64_t position = done * step;
        resampler.render(&in[(position >> 32) * channels], static_cast<uint32_t>(position), step,
                         &pieces[done * channels], frames);
        done += frames;
      }
      for (size_t i = 0; i < whole.size(); i++) CHECK_NEAR(pieces[i], whole[i], 1e-6f);

      Resampler mono(rates.inRate, rates.outRate, 1);
      for (size_t channel = 0; channel < channels; channel++) {
        std::vector<float> alone(3 * kFrames);
        for (size_t i = 0; i < alone.size(); i++) alone[i] = in[i * channels + channel];
        std::vector<float> out(kFrames);
        mono.render(alone.data(), 0, step, out.data(), kFrames);
        for (size_t i = 0; i < kFrames; i++)
          CHECK_NEAR(out[i], whole[i * channels + channel], 1e-6f);
      }
    }
  }
}

TEST_CASE("silence stays exactly silent after loud sound") {
  Resampler resampler(48000, 48000, 2);
  std::vector<float> out(2 * 100);
  resampler.render(check::Random(3).noise(400).data(), 0, uint64_t{1} << 32, out.data(), 100);
  resampler.render(std::vector<float>(400).data(), 77, uint64_t{1} << 32, out.data(), 99);
  CHECK(std::all_of(out.begin(), out.end() - 2, [](float sample) { return sample == 0; }));
}

TEST_CASE("resamplers of the same rates share a filter, which is freed with the last of them") {
  auto first = sharedFilterTable(48000, 48000);
  CHECK(first == sharedFilterTable(48000, 48000));
  CHECK(first != sharedFilterTable(32000, 48000));
  const std::weak_ptr<const FilterTable> watched = first;
  first.reset();
  CHECK(watched.expired());
}
