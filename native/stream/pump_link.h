#pragma once

#include <cstdint>

namespace alsa_bridge {

class PlaybackStream;

// What a stream may ask of its pump. It stays valid after the pump has stopped.
class PumpLink {
 public:
  virtual ~PumpLink() = default;

  // Any thread. Has the pump look at its streams.
  virtual void wake() const = 0;

  // For the real-time thread of a sound server that wants `frames` from `stream` now. The pump's
  // work for that stream is done on the calling thread, which saves a wake-up and the margin for
  // it. A late capture is waited for until `deadlineSeconds` at most. A stream that the pump no
  // longer has is ignored.
  virtual void pull(const PlaybackStream* stream, int64_t frames, double deadlineSeconds) = 0;
};

}  // namespace alsa_bridge
