// The gain and the DC blocker.

#include <vector>

#include "dsp/dc_blocker.h"
#include "dsp/gain.h"
#include "support/random.h"
#include "support/test.h"
#include "support/tone.h"

using namespace alsa_bridge;

namespace {

using Floats = std::vector<float>;

}  // namespace

TEST_CASE("a steady gain scales exactly") {
  const Floats audio = check::Random(2).noise(2 * 101);
  for (const float volume : {1.f, 0.3f, 0.f}) {
    Floats scaled = audio;
    Gain(volume).apply(scaled.data(), 2, 101);
    for (size_t i = 0; i < audio.size(); i++) CHECK_EQ(scaled[i], audio[i] * volume);
  }
}

TEST_CASE("a fade is smooth, the same in all channels, and ends exactly on time") {
  Gain gain(1);
  gain.rampTo(0, 480);
  Floats audio(2 * 500, 1);
  gain.apply(audio.data(), 2, 123);
  CHECK_EQ(gain.remainingFrames(), 357u);
  gain.apply(&audio[2 * 123], 2, 377);
  float before = 1;
  for (size_t frame = 0; frame < 500; frame++) {
    const float now = audio[2 * frame];
    CHECK(now == audio[2 * frame + 1]);
    CHECK(now <= before);
    CHECK((now == 0) == (frame >= 479));
    CHECK_LE(before - now, frame == 0 || frame == 479 ? 2e-5 : 1.51 / 480);
    before = now;
  }
}

TEST_CASE("a fade that is turned round goes on from where it was") {
  Gain gain(0);
  gain.rampTo(1, 480);
  Floats audio(700, 1);
  gain.apply(audio.data(), 1, 200);
  gain.rampTo(0.1f, 480);
  gain.apply(&audio[200], 1, 500);
  CHECK_NEAR(audio[200], audio[199], 1e-4);
  CHECK_EQ(audio.back(), 0.1f);
  gain.rampTo(1, 0);
  CHECK_EQ(gain.value(), 1);
}

TEST_CASE("opposite fades sum to one") {
  Gain rising(0);
  Gain falling(1);
  rising.rampTo(1, 100);
  falling.rampTo(0, 100);
  Floats up(100, 1);
  Floats down(100, 1);
  rising.apply(up.data(), 1, 100);
  falling.apply(down.data(), 1, 100);
  for (size_t i = 0; i < 100; i++) CHECK_NEAR(up[i] + down[i], 1, 1e-6);
}

TEST_CASE("an offset that is there from the start gives true silence") {
  Floats audio(2 * 100);
  for (size_t i = 0; i < audio.size(); i++) audio[i] = i % 2 ? 0.5f : -0.25f;
  DcBlocker(48000, 2).apply(audio.data(), 100);
  CHECK(audio == Floats(2 * 100));
}

TEST_CASE("an offset that appears is removed, and the sound is left alone") {
  for (const double hz : {20, 1000, 20000}) {
    INFO(hz, " Hz");
    Floats audio = check::tone(hz / 48000, 0.4, 96000);
    for (size_t i = 100; i < audio.size(); i++) audio[i] += 0.5f;
    DcBlocker(48000, 1).apply(audio.data(), audio.size());
    const auto fit = check::fitTone(&audio[86400], 9600, hz / 48000);
    CHECK_LE(fit.thdNoiseDb, -130);
    CHECK_NEAR(check::decibels(fit.amplitude / 0.4), 0, hz == 20 ? 0.05 : 0.001);
  }
}
