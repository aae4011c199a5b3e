// Holds every kernel that this CPU can run against the portable one. This file also runs on
// emulated CPUs, so it is kept short. Buffers have their exact sizes, for ASan to guard their ends.

#include <bit>
#include <cstdio>
#include <limits>
#include <utility>
#include <vector>

#include "dsp/kernels/kernel.h"
#include "dsp/resampler.h"
#include "support/random.h"
#include "support/test.h"
#include "support/tone.h"

using namespace alsa_bridge;

namespace {

constexpr SampleFormat kFormats[] = {SampleFormat::S16, SampleFormat::S24, SampleFormat::S24_3,
                                     SampleFormat::S32, SampleFormat::Float};

template <class Body>
void forEachKernel(Body body) {
  for (const Kernel* kernel : supportedKernels()) {
    INFO("kernel ", doctest::String(kernel->name));
    body(*kernel);
  }
}

// Every length around the width of a vector, so that every remainder is met.
template <class Body>
void forEachFormatAndLength(Body body) {
  for (const SampleFormat format : kFormats) {
    for (size_t samples = 0; samples <= 70; samples++) {
      INFO("format ", static_cast<int>(format), " samples ", samples);
      body(format, samples);
    }
  }
}

std::vector<float> noiseWithExtremes(check::Random& random, size_t samples) {
  using Limits = std::numeric_limits<float>;
  constexpr float kExtremes[] = {
      0, 1, 0x1p-16f, Limits::infinity(), Limits::quiet_NaN(), Limits::max(), Limits::denorm_min()};
  std::vector<float> audio = random.noise(samples, 1.2f);
  for (float& sample : audio) {
    const size_t pick = random.upTo(3 * std::size(kExtremes));
    if (pick < std::size(kExtremes)) sample = std::copysign(kExtremes[pick], sample);
  }
  return audio;
}

}  // namespace

TEST_CASE("the fastest kernel is the default") {
  std::printf("kernels:");
  for (const Kernel* kernel : supportedKernels()) std::printf(" %s", kernel->name);
  std::printf("\n");
  CHECK(supportedKernels().front() == &kPortableKernel);
  CHECK(supportedKernels().back() == &bestKernel());
}

TEST_CASE("any bytes at any address decode to the same floats") {
  check::Random random(1);
  forEachFormatAndLength([&](SampleFormat format, size_t samples) {
    std::vector<char> bytes(1 + samples * bytesPerSample(format));
    for (char& byte : bytes) byte = static_cast<char>(random.bits());
    std::vector<float> expected(samples);
    kPortableKernel.decode(format, bytes.data() + 1, expected.data(), samples);
    forEachKernel([&](const Kernel& kernel) {
      std::vector<float> decoded(samples);
      kernel.decode(format, bytes.data() + 1, decoded.data(), samples);
      CHECK(decoded == expected);
    });
  });
}

TEST_CASE("any floats encode to the same bytes, with and without dither") {
  check::Random random(2);
  forEachFormatAndLength([&](SampleFormat format, size_t samples) {
    const std::vector<float> audio = noiseWithExtremes(random, samples);
    const auto encodeWith = [&](const Kernel& kernel, bool dithered) {
      Dither dither;
      dither.advance(UINT32_MAX - samples / 2);
      std::vector<char> bytes(1 + samples * bytesPerSample(format));
      kernel.encode(format, audio.data(), bytes.data() + 1, samples, dithered ? &dither : nullptr);
      return bytes;
    };
    forEachKernel([&](const Kernel& kernel) {
      CHECK(encodeWith(kernel, false) == encodeWith(kPortableKernel, false));
      CHECK(encodeWith(kernel, true) == encodeWith(kPortableKernel, true));
    });
  });
}

TEST_CASE("peaks are the largest magnitude of each channel") {
  check::Random random(3);
  for (size_t channels = 1; channels <= 18; channels++) {
    for (const size_t frames : {0, 1, 7, 16, 33, 100}) {
      INFO("channels ", channels, " frames ", frames);
      const std::vector<float> audio = random.noise(frames * channels);
      std::vector<float> expected(channels, 0.25f);
      for (size_t i = 0; i < audio.size(); i++) {
        expected[i % channels] = std::max(expected[i % channels], std::abs(audio[i]));
      }
      forEachKernel([&](const Kernel& kernel) {
        std::vector<float> peaks(channels, 0.25f);
        kernel.accumulatePeaks(audio.data(), channels, frames, peaks.data());
        CHECK(peaks == expected);
      });
    }
  }
}

TEST_CASE("noise resamples to the same sound, for any channels and block") {
  check::Random random(4);
  for (const auto& [inRate, outRate] :
       {std::pair{48000., 48000.}, {32000., 48000.}, {44100., 48000.}, {96000., 44100.}}) {
    // Keeps the filter from being designed again for each case.
    const Resampler first(inRate, outRate, 1);
    for (const int channels : {1, 2, 3, 4, 6, 8, 15}) {
      for (const size_t frames :
           {size_t{1}, 2 + random.upTo(60), size_t{channels == 2 ? 800u : 16u}}) {
        INFO(inRate, " to ", outRate, " channels ", channels, " frames ", frames);
        const uint32_t fraction = random.bits();
        const auto step =
            static_cast<uint64_t>(inRate / outRate * (1 + random.noise(1, 0.01f)[0]) * 0x1p32);
        const size_t inFrames = first.framesBefore() + first.framesAfter() + 1 +
                                static_cast<size_t>((fraction + (frames - 1) * step) >> 32);
        const std::vector<float> in = random.noise(inFrames * channels);
        std::vector<float> expected;
        forEachKernel([&](const Kernel& kernel) {
          std::vector<float> out(frames * channels);
          Resampler(inRate, outRate, channels, kernel)
              .render(in.data(), fraction, step, out.data(), frames);
          if (&kernel == &kPortableKernel) expected = out;
          // The order of the additions differs, and so does their rounding.
          for (size_t i = 0; i < out.size(); i++) CHECK_NEAR(out[i], expected[i], 1e-6f);
        });
      }
    }
  }
}

TEST_CASE("a tone of 20 kHz keeps its level and a THD+N of -135 dB") {
  constexpr size_t kFrames = 2000;
  constexpr auto kStep = static_cast<uint64_t>(1.0007 * 0x1p32);
  constexpr double kCyclesPerFrame = 19997.0 / 48000;
  const std::vector<float> in = check::tone(kCyclesPerFrame, 0.9, kFrames + 100, 2);
  forEachKernel([&](const Kernel& kernel) {
    std::vector<float> out(2 * kFrames);
    Resampler(48000, 48000, 2, kernel).render(in.data(), 0, kStep, out.data(), kFrames);
    const auto fit = check::fitTone(out.data(), kFrames, kCyclesPerFrame * kStep * 0x1p-32, 2);
    CHECK_LE(fit.thdNoiseDb, -135);
    CHECK_NEAR(check::decibels(fit.amplitude / 0.9), 0, 0.01);
  });
}
