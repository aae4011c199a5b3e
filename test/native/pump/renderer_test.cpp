#include "pump/renderer.h"

#include <algorithm>
#include <vector>

#include "support/random.h"
#include "support/test.h"
#include "support/tone.h"

using namespace alsa_bridge;

namespace {

constexpr double kToneHz = 500;
constexpr double kLevel = 0.5;

// A player whose capture is an endless tone.
struct Rig {
  Rig(int captureRate, int playbackRate)
      : history(std::make_shared<CaptureRing>(captureRate, 1)),
        player(history, captureRate, {},
               {.format = SampleFormat::Float, .rate = playbackRate, .channels = 1}) {}

  void capture(size_t frames) {
    const auto audio = check::tone(kToneHz / history->rate(), kLevel, frames, 1,
                                   -static_cast<double>(history->end()));
    history->append(audio.data(), static_cast<int64_t>(frames));
  }

  void play(int64_t frames) {
    for (; frames > 0; frames -= Renderer::kBlockFrames) {
      const int64_t count = std::min(frames, Renderer::kBlockFrames);
      const auto* rendered = static_cast<const float*>(player.render(count));
      played.insert(played.end(), rendered, rendered + count);
    }
  }

  std::shared_ptr<CaptureRing> history;
  Renderer player;
  std::vector<float> played{0};
};

}  // namespace

TEST_CASE("the head is exactly the place that is heard") {
  Rig rig(32000, 48000);
  rig.capture(32000);
  rig.player.jumpTo(1000.25);
  rig.play(2000);
  const double head = rig.player.head();
  rig.played.clear();
  rig.play(9600);
  const auto fit = check::fitTone(rig.played.data(), rig.played.size(), kToneHz / 48000);
  const double cycles = fit.phaseRadians / (2 * std::numbers::pi) - head * kToneHz / 32000;
  CHECK_NEAR(std::remainder(cycles, 1), 0.0, 1e-5);
  CHECK_LE(fit.thdNoiseDb, -130.0);
}

TEST_CASE("no order of deliveries, jumps, breaks and volumes reads astray or clicks") {
  constexpr int kRates[] = {8000, 32000, 44100, 48000, 96000};
  for (uint64_t seed = 0; seed < 20; ++seed) {
    INFO("seed ", seed);
    check::Random random(seed);
    const int playbackRate = kRates[2 + random.upTo(2)];
    Rig rig(kRates[random.upTo(4)], playbackRate);
    Renderer& player = rig.player;
    for (int step = 0; step < 200; ++step) {
      rig.capture(random.upTo(3000));
      const size_t dice = random.upTo(19);
      if (dice == 0) player.setVolume(static_cast<float>(random.upTo(4)) / 4);
      const auto head = static_cast<double>(rig.history->end()) -
                        static_cast<double>(random.upTo(20000)) / 3 + 100;
      if (dice > 14 && !player.isCrossfading() && player.check(head) == Renderer::Place::Ready) {
        player.jumpTo(head);
      }
      if (dice == 1) rig.history->markBreak();
      if (!player.isPlaying()) continue;
      rig.play(player.playableFrames());
      if (player.isRunningOut() || dice == 2) {
        rig.play(player.fadeOut(Renderer::kBlockFrames));
        player.cut();
        rig.played.push_back(0);
      }
    }
    // The tone's own slope, and that of the shortest fade.
    const double steepest =
        kLevel * (2 * std::numbers::pi * kToneHz + 2 / Renderer::kReserveSeconds) / playbackRate;
    CHECK_LE(10000U, rig.played.size());
    for (size_t i = 1; i < rig.played.size(); ++i) {
      CHECK_LE(std::abs(rig.played[i] - rig.played[i - 1]), steepest);
    }
  }
}

TEST_CASE("what the history has forgotten is not available") {
  Rig rig(8000, 48000);
  rig.history->reserve(8000, 10);
  for (int second = 0; second < 40; ++second) rig.capture(8000);
  const auto end = static_cast<double>(rig.history->end());
  CHECK(rig.player.check(1000) == Renderer::Place::NotAvailable);
  CHECK(rig.player.check(end - 10 * 8000) == Renderer::Place::Ready);
  CHECK(rig.player.check(end) == Renderer::Place::NotYetCaptured);
}
