#pragma once

#include <array>
#include <cstdint>
#include <utility>

#include "rt/clock.h"

namespace alsa_bridge {

// When a pointer stands still for longer, the control thread is woken.
constexpr double kSuspectSeconds = 0.09;

// The device had sampled, or played, at least `frames` frames by `seconds`.
struct Reading {
  double seconds = kNever;
  double frames = 0;
};

// What the clock estimator gets for each window.
struct ClockReport {
  uint32_t epoch = 0;
  Reading reading;
  // How much the device delivers, or fetches, at a time. 0 if the window could not tell.
  double burstSeconds = 0;
  // The constant time between the buffer and the converter, as the driver reports it.
  double delaySeconds = 0;
};

// When a device reaches each frame. A pointer can be seen late but never early, so the least late
// of the recent readings is the best one. That is good enough to start on the target without
// JavaScript; the best reading of each window goes on to the estimator, which learns the rate.
class FrameClock {
 public:
  explicit FrameClock(double framesPerSecond) : framesPerSecond_(framesPerSecond) { restart(); }

  // Forgets every reading, for when the frame count has started again or has stood still.
  void restart();
  // Differs after each restart, and between clocks. Never 0.
  [[nodiscard]] uint32_t epoch() const { return epoch_; }

  void setRate(double framesPerSecond) { framesPerSecond_ = framesPerSecond; }
  [[nodiscard]] double rate() const { return framesPerSecond_; }

  // `stepSeconds` is the pointer step: a reading may be that late on a steady clock.
  void observe(Reading reading, double stepSeconds = kNever);
  // Has the next reports come as quickly as after a restart.
  void shortenWindows() { firstSeconds_ = windowEnd_ = kNever; }
  [[nodiscard]] double windowEndSeconds() const { return windowEnd_; }
  [[nodiscard]] bool windowIsDue(double now) const { return now >= windowEnd_; }
  // How much later the window's best reading is than the recent best.
  [[nodiscard]] double windowLatenessSeconds() const {
    return windowBest_.seconds - secondsAt(windowBest_.frames);
  }
  // Gives the best reading since the last call. Needs one to have been observed.
  Reading closeWindow(double now);
  // True once, when the first window after a restart or a change of rate has closed.
  bool takeNews() { return std::exchange(hasNews_, false); }

  // Whether a window has closed since the restart. The two conversions are rough until then.
  [[nodiscard]] bool isSettled() const { return windowsClosed_ > 0; }
  [[nodiscard]] double secondsAt(double frames) const {
    return anchor_.seconds + (frames - anchor_.frames) / framesPerSecond_;
  }
  [[nodiscard]] double framesAt(double seconds) const {
    return anchor_.frames + (seconds - anchor_.seconds) * framesPerSecond_;
  }

 private:
  [[nodiscard]] Reading lessLate(Reading a, Reading b) const;
  bool isOffTheLine(Reading reading, double stepSeconds);

  double framesPerSecond_;
  uint32_t epoch_ = 0;
  double firstSeconds_ = kNever;
  double windowEnd_ = kNever;
  uint64_t windowsClosed_ = 0;
  Reading windowBest_;
  std::array<Reading, 3> recentBest_;
  Reading anchor_;
  Reading closedAnchor_;  // of the closed windows alone, so that it cannot follow a faster rate

  int lateReadings_ = 0;  // in a row
  double lateSinceSeconds_ = 0;
  double surprisedSeconds_ = -kNever;
  bool isNextWindowNews_ = false;
  bool hasNews_ = false;
};

}  // namespace alsa_bridge
