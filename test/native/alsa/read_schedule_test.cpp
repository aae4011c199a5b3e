#include "backend/alsa/read_schedule.h"

#include <set>
#include <vector>

#include "alsa/scripted_pcm.h"
#include "support/test.h"

using namespace alsa_bridge;
using check::kRate;
using State = ReadSchedule::State;

namespace {

// The pump's loop around a schedule, in simulated time.
struct Rig {
  Rig(check::ScriptedCapture script, double intervalSeconds)
      : pcm(script), schedule(script.periodFrames, kRate) {
    schedule.setInterval(intervalSeconds);
    schedule.start(0);
  }

  // Sleeps, wakes `lateSeconds` too late, and polls. Says whether it read.
  bool turn(double lateSeconds = 30e-6) {
    const double ready = schedule.watchesDescriptors() ? pcm.readySeconds(now) : kNever;
    now = std::max(now, std::min(ready, schedule.wakeSeconds())) + lateSeconds;
    ++wakeUps;
    const int64_t available = pcm.available(now);
    if (available == 0) {
      schedule.noteNothing(now, ready <= now);
      return false;
    }
    longestWaitSeconds = std::max(longestWaitSeconds, now - pcm.readFrames / kRate);
    const int64_t frames = schedule.framesToRead(available);
    pcm.readFrames += frames;
    schedule.noteRead(now, available, frames, ready <= now);
    return true;
  }

  // The figures are of this run alone.
  void run(double seconds, double lateSeconds = 30e-6) {
    wakeUps = 0;
    longestWaitSeconds = 0;
    for (const double end = now + seconds; now < end;) turn(lateSeconds);
  }

  check::ScriptedCapture pcm;
  ReadSchedule schedule;
  double now = 0;
  int wakeUps = 0;
  double longestWaitSeconds = 0;  // of a frame, from being sampled to being read
};

}  // namespace

TEST_CASE("with the period for an interval, each interrupt brings one read") {
  Rig rig({.periodFrames = 720, .stepFrames = 48}, 0.015);
  rig.run(3);
  CHECK_EQ(rig.schedule.state(), State::ByInterrupt);
  CHECK_NEAR(rig.wakeUps, 200, 1);
  CHECK_NEAR(rig.schedule.burstSeconds(), 0.015, 1e-6);
}

TEST_CASE("a wake-up that finds more than a period does not make the next read late") {
  for (const double late : {0.0003, 0.0015, 0.005, 0.011}) {
    INFO("late by ", late);
    Rig rig({.periodFrames = 720, .stepFrames = 8}, 0.015);
    rig.run(0.1);
    rig.turn(late);
    rig.run(1, 0.0003);
    CHECK_LE(rig.longestWaitSeconds, 0.015 + 0.0014);
    CHECK_LE(rig.wakeUps, 68);
    CHECK_EQ(rig.schedule.state(), State::ByInterrupt);
    CHECK_LE(rig.schedule.burstSeconds(), 0.015);
  }
}

TEST_CASE("an interval below the period is kept by a timer that does not beat against the steps") {
  Rig rig({.periodFrames = 720, .stepFrames = 48}, 0.015);
  rig.run(0.1);
  CHECK(rig.schedule.setInterval(0.004));
  CHECK_EQ(rig.schedule.state(), State::Timed);
  rig.run(1, 0);
  CHECK_LE(rig.longestWaitSeconds, 0.005);

  std::set<int> tenthsOfAStep;
  for (int read = 0; read < 60; ++read) {
    rig.turn(0);
    tenthsOfAStep.insert(static_cast<int>(rig.now * 10000) % 10);
  }
  CHECK_GE(tenthsOfAStep.size(), 9U);
}

TEST_CASE("the timer is given up for a pointer that moves by periods") {
  Rig rig({.periodFrames = 256, .stepFrames = 256}, 0.002);
  rig.run(0.5);
  rig.run(1);
  CHECK_NEAR(rig.wakeUps, 188, 1);
  CHECK_NEAR(rig.schedule.burstSeconds(), 256 / kRate, 1e-6);
}

TEST_CASE("bursts larger than the period are measured, and read whole") {
  Rig rig({.periodFrames = 240, .stepFrames = 1152}, 0.005);
  rig.run(0.5);
  rig.run(1);
  CHECK_NEAR(rig.schedule.burstSeconds(), 0.024, 1e-6);
  CHECK_LE(rig.longestWaitSeconds, 0.0241);
  CHECK_LE(rig.wakeUps, 43);
}

TEST_CASE("a late thread is not taken for a large burst") {
  Rig rig({.periodFrames = 240, .stepFrames = 48}, 0.005);
  rig.run(0.1);
  rig.turn(0.08);
  CHECK_LE(rig.schedule.burstSeconds(), 0.005);
}

TEST_CASE("a capture that stalls is overdue, and is polled ever more rarely but never dropped") {
  Rig rig({.periodFrames = 240, .stepFrames = 48, .stallsAtSeconds = 0.1}, 0.005);
  rig.run(0.11);
  CHECK_EQ(rig.schedule.state(), State::Overdue);
  rig.run(1);
  rig.run(2);
  CHECK_NEAR(rig.wakeUps, 20, 1);
}

TEST_CASE("a descriptor that is always ready does not make the loop spin") {
  Rig rig({.periodFrames = 240, .stepFrames = 240, .stallsAtSeconds = 1, .isAlwaysReady = true},
          0.005);
  rig.run(1);
  CHECK_LE(rig.wakeUps, 1600);
  CHECK_LE(rig.longestWaitSeconds, 0.007);
  rig.run(1);
  CHECK_LE(rig.wakeUps, 200);
  while (rig.schedule.state() != State::Resting && rig.now < 3) rig.turn();
  CHECK_FALSE(rig.schedule.watchesDescriptors());
}

TEST_CASE("a postponed capture sleeps, and then probes for one exact reading") {
  Rig rig({.periodFrames = 720, .stepFrames = 48}, 0.002);
  rig.run(0.1);
  for (int window = 0; window < 100; ++window) {
    rig.schedule.postpone(rig.now + 0.01037, rig.now);
    REQUIRE_EQ(rig.schedule.state(), State::Postponed);
    rig.wakeUps = 0;
    REQUIRE(rig.turn(0));
    CHECK_FALSE(rig.schedule.wasPrompt());
    CHECK_LE(rig.schedule.burstSeconds(), 0.002);
    while (!rig.turn(0)) REQUIRE_EQ(rig.schedule.state(), State::Probing);
    CHECK(rig.schedule.wasPrompt());
    CHECK_LE(rig.now - rig.pcm.readFrames / kRate, 0.00013);
    CHECK_LE(rig.wakeUps, 10);
  }
  CHECK_EQ(rig.schedule.state(), State::Timed);
}

TEST_CASE("the probe of a coarse pointer gives way to its interrupt") {
  Rig rig({.periodFrames = 256, .stepFrames = 256}, 0.002);
  rig.run(0.5);
  for (int window = 0; window < 100; ++window) {
    rig.schedule.postpone(rig.now + 0.02037, rig.now);
    rig.wakeUps = 0;
    REQUIRE(rig.turn(0));
    while (!rig.turn(0)) continue;
    CHECK_LE(rig.now - rig.pcm.readFrames / kRate, 0.00001);
    CHECK_LE(rig.wakeUps, 13);
  }
}

TEST_CASE("a pointer with long steps is read when it moves") {
  Rig rig({.periodFrames = 1024, .stepFrames = 1024}, 0.002);
  rig.run(1);
  rig.schedule.postpone(rig.now + 0.25, rig.now);
  CHECK_EQ(rig.schedule.state(), State::ByInterrupt);
}

TEST_CASE("reads are timed again as soon as a playback needs them") {
  Rig rig({.periodFrames = 720, .stepFrames = 48}, 0.002);
  rig.run(0.1);
  rig.schedule.postpone(rig.now + 0.25, rig.now);
  rig.schedule.postpone(0, rig.now);
  CHECK_EQ(rig.schedule.state(), State::Timed);
}
