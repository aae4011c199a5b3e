#include "dsp/sample_format.h"

#include <algorithm>
#include <limits>
#include <vector>

#include "support/random.h"
#include "support/test.h"
#include "support/tone.h"

using namespace alsa_bridge;
using enum SampleFormat;

namespace {

using Bytes = std::vector<uint8_t>;
using Floats = std::vector<float>;

constexpr float kInfinity = std::numeric_limits<float>::infinity();
constexpr float kNan = std::numeric_limits<float>::quiet_NaN();

Bytes encoded(SampleFormat format, const Floats& audio, Dither* dither = nullptr) {
  Bytes bytes(audio.size() * bytesPerSample(format));
  encode(format, audio.data(), bytes.data(), audio.size(), dither);
  return bytes;
}

template <class T = uint8_t>
Floats decoded(SampleFormat format, const std::vector<T>& raw) {
  Floats audio(raw.size() * sizeof(T) / bytesPerSample(format));
  decode(format, raw.data(), audio.data(), audio.size());
  return audio;
}

double stepOf(SampleFormat format) { return std::ldexp(1, 1 - precisionBits(format)); }

}  // namespace

TEST_CASE("each format has ALSA's layout") {
  const Floats audio = {0.5, -1, -0x1p-15f};
  const auto checkLayout = [&](SampleFormat format, const Bytes& bytes) {
    INFO("format ", static_cast<int>(format));
    CHECK(encoded(format, audio) == bytes);
    CHECK(decoded(format, bytes) == audio);
  };
  checkLayout(S16, {0, 0x40, 0, 0x80, 0xff, 0xff});
  checkLayout(S24_3, {0, 0, 0x40, 0, 0, 0x80, 0, 0xff, 0xff});
  checkLayout(S24, {0, 0, 0x40, 0, 0, 0, 0x80, 0xff, 0, 0xff, 0xff, 0xff});
  checkLayout(S32, {0, 0, 0, 0x40, 0, 0, 0, 0x80, 0, 0, 0xff, 0xff});
  checkLayout(Float, {0, 0, 0, 0x3f, 0, 0, 0x80, 0xbf, 0, 0, 0, 0xb8});
}

TEST_CASE("the top byte of S24 is ignored") {
  CHECK(decoded<uint32_t>(S24, {0x00c00000, 0x5a400000}) == Floats{-0.5, 0.5});
}

TEST_CASE("16- and 24-bit samples survive the round trip") {
  check::Random random(1);
  for (const SampleFormat format : {S16, S24_3}) {
    Bytes bytes(6 * 20000);
    for (uint8_t& byte : bytes) byte = static_cast<uint8_t>(random.bits());
    CHECK(encoded(format, decoded(format, bytes)) == bytes);
  }
}

TEST_CASE("samples round to the nearest step") {
  const Floats audio = check::Random(2).noise(5000, 0.99f);
  for (const SampleFormat format : {S16, S24, S24_3, S32}) {
    const Floats back = decoded(format, encoded(format, audio));
    for (size_t i = 0; i < audio.size(); i++) CHECK_NEAR(back[i], audio[i], stepOf(format) / 2);
  }
}

TEST_CASE("overloads clip and never wrap, and NaN is silent") {
  for (const SampleFormat format : {S16, S24, S24_3, S32, Float}) {
    for (const bool dithered : {false, true}) {
      for (const float level : {1.f, 1.00001f, 2.f, 65536.f, 1e30f, kInfinity, kNan}) {
        INFO("format ", static_cast<int>(format), " level ", level);
        Floats audio(101);
        for (size_t i = 0; i < audio.size(); i++) audio[i] = i % 2 ? -level : level;
        Dither dither;
        const Floats back = decoded(format, encoded(format, audio, dithered ? &dither : nullptr));
        for (size_t i = 0; i < audio.size(); i++) {
          if (std::isnan(level)) {
            CHECK_EQ(back[i], 0);
          } else {
            CHECK_NEAR(back[i], i % 2 ? -1 : 1, 2 * std::max(stepOf(format), 0x1p-24));
            CHECK_LE(std::abs(back[i]), 1);
          }
        }
      }
    }
  }
}

TEST_CASE("a float device cannot poison the filter") {
  CHECK(decoded<float>(Float, {kNan, kInfinity, -kInfinity, 1e-40f, 1e30f, -1e30f, 1.5}) ==
        Floats{0, 0, 0, 0, 16, -16, 1.5});
}

TEST_CASE("dither's error has no bias and the same power at every level") {
  for (const SampleFormat format : {S16, S24}) {
    for (const double steps : {0.01, 0.25, 0.5, -0.7, 100.0}) {
      INFO("format ", static_cast<int>(format), " steps ", steps);
      Dither dither;
      const Floats audio(40000, static_cast<float>(steps * stepOf(format)));
      double sum = 0;
      double squares = 0;
      for (const float sample : decoded(format, encoded(format, audio, &dither))) {
        const double error = sample / stepOf(format) - steps;
        sum += error;
        squares += error * error;
      }
      CHECK_NEAR(sum / 40000, 0, 0.01);
      // A twelfth for the rounding and two for the triangular noise.
      CHECK_NEAR(squares / 40000, 0.25, 0.01);
    }
  }
}

TEST_CASE("dither is white, so no two channels or frames have it in common") {
  Dither dither;
  const Floats noise = decoded(S16, encoded(S16, Floats(40000, 1e-9f), &dither));
  for (size_t lag = 1; lag <= 64; lag++) {
    INFO("lag ", lag);
    double product = 0;
    for (size_t i = lag; i < noise.size(); i++) product += noise[i] * noise[i - lag] * 0x1p30;
    CHECK_NEAR(product / (0.25 * 40000), 0, 0.025);
  }
}

TEST_CASE("dither carries a tone that is smaller than a step") {
  const Floats quiet = check::tone(0.0123, 0.4 * stepOf(S16), 40000);
  CHECK(decoded(S16, encoded(S16, quiet)) == Floats(quiet.size()));
  Dither dither;
  const Floats back = decoded(S16, encoded(S16, quiet, &dither));
  CHECK_NEAR(check::fitTone(back.data(), back.size(), 0.0123).amplitude / stepOf(S16), 0.4, 0.02);
}

TEST_CASE("dither goes on from block to block, and leaves silence silent") {
  Dither whole;
  const Bytes expected = encoded(S16, Floats(100, 0.1f), &whole);
  Dither split;
  Bytes pieces = encoded(S16, Floats(37, 0.1f), &split);
  for (const uint8_t byte : encoded(S16, Floats(63, 0.1f), &split)) pieces.push_back(byte);
  CHECK(pieces == expected);
  CHECK(encoded(S16, Floats(100), &split) == Bytes(200));
}
