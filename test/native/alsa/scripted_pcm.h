#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "backend/alsa/pcm_handle.h"
#include "rt/clock.h"

// PCMs that answer for any time that they are asked about. They start at time 0.
namespace check {

constexpr double kRate = 48000;

inline int64_t stepped(double seconds, int64_t stepFrames) {
  return static_cast<int64_t>(std::floor(seconds * kRate / static_cast<double>(stepFrames))) *
         stepFrames;
}

struct ScriptedCapture {
  int64_t periodFrames = 0;
  int64_t stepFrames = 0;
  double stallsAtSeconds = alsa_bridge::kNever;
  bool isAlwaysReady = false;
  int64_t readFrames = 0;

  [[nodiscard]] int64_t available(double now) const {
    return stepped(std::min(now, stallsAtSeconds), stepFrames) - readFrames;
  }

  // When the descriptor is ready: at the first interrupt that finds a whole period, as in
  // libasound.
  [[nodiscard]] double readySeconds(double now) const {
    if (isAlwaysReady || available(now) >= periodFrames) return now;
    const auto roundUp = [](int64_t frames, int64_t unit) {
      return (frames + unit - 1) / unit * unit;
    };
    const int64_t frame = roundUp(roundUp(readFrames + periodFrames, periodFrames), stepFrames);
    const double seconds = static_cast<double>(frame) / kRate + 1e-9;
    return seconds > stallsAtSeconds ? alsa_bridge::kNever : seconds;
  }
};

struct ScriptedPlayback {
  int64_t stepFrames = 0;   // of the pointer
  int64_t delayFrames = 0;  // from the buffer to the converter
  // A sound server fetches a step at a time, ahead of a played count that runs smoothly.
  bool isServer = false;
  int64_t bufferFrames = 19200;

  [[nodiscard]] int64_t fetched(double now) const {
    return stepped(now, stepFrames) + (isServer ? stepFrames : 0);
  }

  [[nodiscard]] alsa_bridge::PcmPosition position(double now, int64_t written) const {
    const int64_t played = stepped(now, isServer ? 1 : stepFrames) - delayFrames;
    return {bufferFrames - (written - fetched(now)), written - played};
  }

  [[nodiscard]] double playsAt(int64_t frame) const {
    return static_cast<double>(frame + delayFrames) / kRate;
  }
};

}  // namespace check
