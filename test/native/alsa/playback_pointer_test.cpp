#include "backend/alsa/playback_pointer.h"

#include <vector>

#include "alsa/scripted_pcm.h"
#include "support/test.h"

using namespace alsa_bridge;
using check::kRate;
using State = PlaybackPointer::State;

namespace {

// A pump that polls on a beat of its own and when the pointer asks, and keeps 30 ms queued.
struct Rig {
  Rig(check::ScriptedPlayback script, double beatSeconds)
      : pcm(script),
        pointer({.rate = 48000,
                 .periodFrames = 256,
                 .bufferFrames = script.bufferFrames,
                 .isServer = script.isServer}),
        beatSeconds(beatSeconds) {
    pointer.start(4800);
    poll();
  }

  void poll() {
    const State before = pointer.state();
    const auto report = pointer.observe(pcm.position(now, pointer.writtenFrames()), now, now);
    if (report) reports.push_back(*report);
    if (pointer.state() != before) states.push_back(pointer.state());
    ++polls;
  }

  void run(double seconds) {
    for (const double end = now + seconds; now < end;) {
      if (nextBeat <= now) nextBeat += beatSeconds;
      now = std::max(now, std::min(nextBeat, pointer.wakeSeconds())) + 5e-6;
      poll();
      pointer.noteWritten(std::max<int64_t>(0, 1440 - pointer.queuedFrames()));
    }
  }

  // Only a window with a probe sees a whole burst, and every fourth has one.
  [[nodiscard]] const ClockReport& largestOfLastFour() const {
    return *std::max_element(reports.end() - 4, reports.end(), [](const auto& a, const auto& b) {
      return a.burstSeconds < b.burstSeconds;
    });
  }

  check::ScriptedPlayback pcm;
  PlaybackPointer pointer;
  double beatSeconds;
  double now = 0;
  double nextBeat = 0;
  int polls = 0;
  std::vector<ClockReport> reports;
  std::vector<State> states{State::Starting};
};

}  // namespace

TEST_CASE("a pointer that steps is surveyed, tracked and probed, in that order") {
  Rig rig({.stepFrames = 1024}, 0.015);
  rig.run(1);
  rig.states.resize(5);
  CHECK(rig.states == std::vector{State::Starting, State::Surveying, State::Tracking,
                                  State::Probing, State::Tracking});
}

TEST_CASE("readings are exact although the pump's polls creep through the step") {
  for (const int64_t step : {48, 256, 1024}) {
    INFO("step ", step);
    Rig rig({.stepFrames = step}, 0.0213401);
    rig.run(3);
    rig.reports.clear();
    rig.polls = 0;
    rig.run(10);
    REQUIRE_GE(rig.reports.size(), 30U);
    for (const ClockReport& report : rig.reports) {
      CHECK_NEAR(report.reading.seconds, report.reading.frames / kRate, 0.0001);
    }
    CHECK_LE(rig.polls, 470 + 40 * 5);
  }
}

TEST_CASE("a reported delay is told apart from the bursts") {
  Rig rig({.stepFrames = 1024, .delayFrames = 8640}, 0.004);
  rig.run(2);
  CHECK_NEAR(rig.reports.back().delaySeconds, 0.18, 1e-6);
  CHECK_NEAR(rig.largestOfLastFour().burstSeconds, 1024 / kRate, 0.0005);
}

TEST_CASE("the slack never promises more than the device will wait") {
  for (const check::ScriptedPlayback script : {
           check::ScriptedPlayback{.stepFrames = 8},
           check::ScriptedPlayback{.stepFrames = 48, .delayFrames = 768},
           check::ScriptedPlayback{.stepFrames = 1024},
           check::ScriptedPlayback{.stepFrames = 512, .delayFrames = 576, .isServer = true},
       }) {
    INFO("step ", script.stepFrames);
    Rig rig(script, 0.0071);
    rig.run(1);
    for (int round = 0; round < 300; ++round) {
      rig.run(0.001);
      const double deadline = rig.now + rig.pointer.slackSeconds();
      CHECK_LE(script.fetched(deadline - 0.0002), rig.pointer.writtenFrames());
      // And it wastes no more than its doubt about the step.
      const double waste = 3 * script.stepFrames / kRate + 0.0005;
      CHECK_GT(script.fetched(deadline + waste), rig.pointer.writtenFrames());
    }
  }
}

TEST_CASE("a plugin's prefetch is known although the pump polls in step with its fetches") {
  Rig rig({.stepFrames = 512, .delayFrames = 576, .isServer = true}, 512 / kRate);
  rig.nextBeat = 0.007;
  rig.run(5);
  const ClockReport& report = rig.reports.back();
  CHECK_NEAR(report.burstSeconds + report.delaySeconds, (512 + 576) / kRate, 0.0003);
}

TEST_CASE("a pointer that runs dry before it has moved is given more each time") {
  PlaybackPointer pointer({.rate = 48000, .periodFrames = 256, .bufferFrames = 19200});
  std::vector<int64_t> guesses;
  for (int attempt = 0; attempt < 7; ++attempt) {
    pointer.start(0);
    pointer.stop(true);
    guesses.push_back(pointer.burstFrames());
  }
  CHECK(guesses == std::vector<int64_t>{960, 1920, 3840, 7680, 15360, 19200, 19200});
}

TEST_CASE("a server that claims to have played what it never fetched has lost count") {
  Rig rig({.stepFrames = 512, .delayFrames = 576, .isServer = true}, 0.007);
  rig.run(1);
  CHECK_FALSE(rig.pointer.hasLostCount());
  rig.pcm.delayFrames = -4800;
  rig.poll();
  CHECK(rig.pointer.hasLostCount());
}
