#pragma once

#include <array>
#include <cstdint>
#include <ctime>
#include <limits>

namespace alsa_bridge {

constexpr double kNever = std::numeric_limits<double>::infinity();

// A pointer that stands still for longer is worth a look from the control thread.
constexpr double kSuspectSeconds = 0.09;

inline double monotonicSeconds() {
  timespec now{};
  clock_gettime(CLOCK_MONOTONIC, &now);
  return static_cast<double>(now.tv_sec) + static_cast<double>(now.tv_nsec) * 1e-9;
}

// The device had sampled, or played, at least `frames` frames by `seconds`.
struct Reading {
  double seconds = kNever;
  double frames = 0;
};

// What the clock estimator gets for each window.
struct ClockReport {
  uint32_t epoch = 0;
  Reading reading;
  // How far the device's transfers are from the converter: a capture's lump, a playback's lead.
  double coarsenessSeconds = 0;
};

// When a device reaches each frame. A pointer can be seen late but never early, so the least late
// of the recent readings is the best one. That is good enough to start on the target without
// JavaScript; the best reading of each window goes on to the estimator, which learns the rate.
class FrameClock {
 public:
  explicit FrameClock(double framesPerSecond) : framesPerSecond_(framesPerSecond) { restart(); }

  // Forgets every reading, for the count and the time no longer follow from them.
  void restart();
  // Differs after each restart, and between timelines. Never 0.
  [[nodiscard]] uint32_t epoch() const { return epoch_; }

  void setRate(double framesPerSecond) { framesPerSecond_ = framesPerSecond; }
  [[nodiscard]] double rate() const { return framesPerSecond_; }

  void observe(Reading reading);
  // Has the next reports come as quickly as after a restart.
  void shortenWindows() { firstSeconds_ = windowEnd_ = kNever; }
  [[nodiscard]] bool windowIsDue(double now) const { return now >= windowEnd_; }
  // How much later the window's best reading is than the recent best.
  [[nodiscard]] double windowLatenessSeconds() const {
    return windowBest_.seconds - secondsAt(windowBest_.frames);
  }
  // Gives the best reading since the last call. Needs one to have been observed.
  Reading closeWindow(double now);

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

  double framesPerSecond_;
  uint32_t epoch_ = 0;
  double firstSeconds_ = kNever;
  double windowEnd_ = kNever;
  uint64_t windowsClosed_ = 0;
  Reading windowBest_;
  std::array<Reading, 3> recentBest_;
  Reading anchor_;
};

}  // namespace alsa_bridge
