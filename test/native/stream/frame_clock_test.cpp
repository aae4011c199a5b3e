#include "stream/frame_clock.h"

#include "support/test.h"

using namespace alsa_bridge;

namespace {

// A clock that is read every 10 ms.
struct Rig {
  // Gives how long it took until there was news, or kNever.
  double run(double seconds, double rate, double lateSeconds = 0) {
    double newsAfter = kNever;
    for (const double from = now; now < from + seconds;) {
      now += 0.01;
      frames += 0.01 * rate;
      clock.observe({now + lateSeconds, frames}, 0.001);
      if (clock.windowIsDue(now)) clock.closeWindow(now);
      if (clock.takeNews()) newsAfter = std::min(newsAfter, now - from);
    }
    return newsAfter;
  }

  FrameClock clock{48000};
  double now = 0;
  double frames = 0;
};

}  // namespace

TEST_CASE("a start is news, and a steady clock or one late reading is not") {
  Rig rig;
  CHECK_LE(rig.run(3, 48000), 0.04);
  CHECK_EQ(rig.run(0.005, 48000, 0.03), kNever);
  CHECK_EQ(rig.run(5, 48005), kNever);
  CHECK_NEAR(rig.clock.secondsAt(rig.frames), rig.now, 0.0002);
}

TEST_CASE("a change of rate is news at once, in either direction") {
  for (const double rate : {44100.0, 50000.0}) {
    INFO("to ", rate);
    Rig rig;
    rig.run(3, 48000);
    CHECK_LE(rig.run(1, rate), 0.15);
  }
}

TEST_CASE("a wait is stretched by as much as the timers' clock runs fast") {
  for (const double speed : {0.95, 1.0, 1.05}) {
    SlewMeter slew;
    for (double raw = 100; raw < 100.3; raw += 0.015) slew.observe(raw, 7 + raw * speed);
    CHECK_NEAR(slew.toSlewed(0.08), 0.08 * speed, 1e-9);
  }
}
