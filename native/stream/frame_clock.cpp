#include "stream/frame_clock.h"

#include <algorithm>

#include "rt/lock_free.h"

namespace alsa_bridge {
namespace {

// Short windows at first get the sound started and the rate learnt; long ones then give better
// readings for less work.
constexpr double kShortestWindowSeconds = 0.012;
constexpr double kLongestWindowSeconds = 0.25;
constexpr double kWindowShareOfAge = 0.25;

// Readings this far off the line mean that the rate has changed. One early reading proves it, but a
// late one may be the thread's fault, so those must go on for a while.
constexpr double kOffTheLineSeconds = 0.002;
constexpr double kLateForSeconds = 0.06;
constexpr int kFewestLateReadings = 3;
constexpr double kSecondsBetweenSurprises = 1;

LockFree<uint32_t> lastEpoch{0};

}  // namespace

void FrameClock::restart() {
  epoch_ = ++lastEpoch;
  shortenWindows();
  windowsClosed_ = 0;
  windowBest_ = anchor_ = {};
  recentBest_.fill({});
  lateReadings_ = 0;
  isNextWindowNews_ = true;
}

Reading FrameClock::lessLate(Reading a, Reading b) const {
  return b.seconds - b.frames / framesPerSecond_ < a.seconds - a.frames / framesPerSecond_ ? b : a;
}

bool FrameClock::isOffTheLine(Reading reading, double stepSeconds) {
  const double lateness = reading.seconds - closedAnchor_.seconds -
                          (reading.frames - closedAnchor_.frames) / framesPerSecond_;
  if (lateness <= kOffTheLineSeconds + stepSeconds) {
    lateReadings_ = 0;
    return lateness < -kOffTheLineSeconds;
  }
  if (lateReadings_ == 0) lateSinceSeconds_ = reading.seconds;
  lateReadings_ = std::min(lateReadings_ + 1, kFewestLateReadings);
  return lateReadings_ == kFewestLateReadings &&
         reading.seconds - lateSinceSeconds_ >= kLateForSeconds;
}

void FrameClock::observe(Reading reading, double stepSeconds) {
  if (isSettled() && isOffTheLine(reading, stepSeconds) &&
      reading.seconds - surprisedSeconds_ >= kSecondsBetweenSurprises) {
    surprisedSeconds_ = reading.seconds;
    windowBest_ = {};
    isNextWindowNews_ = true;
    shortenWindows();
  }
  if (firstSeconds_ == kNever) {
    firstSeconds_ = reading.seconds;
    windowEnd_ = reading.seconds + kShortestWindowSeconds;
  }
  windowBest_ = lessLate(windowBest_, reading);
  anchor_ = lessLate(anchor_, reading);
}

Reading FrameClock::closeWindow(double now) {
  const Reading best = windowBest_;
  recentBest_[windowsClosed_++ % recentBest_.size()] = best;
  windowBest_ = anchor_ = {};
  for (const Reading& reading : recentBest_) anchor_ = lessLate(anchor_, reading);
  closedAnchor_ = anchor_;
  windowEnd_ = now + std::clamp((now - firstSeconds_) * kWindowShareOfAge, kShortestWindowSeconds,
                                kLongestWindowSeconds);
  hasNews_ |= std::exchange(isNextWindowNews_, false);
  return best;
}

}  // namespace alsa_bridge
