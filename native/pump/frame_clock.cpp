#include "pump/frame_clock.h"

#include <algorithm>
#include <atomic>

namespace alsa_bridge {
namespace {

// Short windows at first get the sound started and the rate learnt; long ones then give better
// readings for less work.
constexpr double kShortestWindowSeconds = 0.012;
constexpr double kLongestWindowSeconds = 0.25;
constexpr double kWindowShareOfAge = 0.25;

std::atomic<uint32_t> lastEpoch{0};

}  // namespace

void FrameClock::restart() {
  epoch_ = ++lastEpoch;
  shortenWindows();
  windowsClosed_ = 0;
  windowBest_ = anchor_ = {};
  recentBest_.fill({});
}

Reading FrameClock::lessLate(Reading a, Reading b) const {
  return b.seconds - b.frames / framesPerSecond_ < a.seconds - a.frames / framesPerSecond_ ? b : a;
}

void FrameClock::observe(Reading reading) {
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
  windowEnd_ = now + std::clamp((now - firstSeconds_) * kWindowShareOfAge, kShortestWindowSeconds,
                                kLongestWindowSeconds);
  return best;
}

}  // namespace alsa_bridge
