#pragma once

// The ALSA plugins of PipeWire and PulseAudio offer no way to name one stream or to pin it to its
// source. Environment variables can do part of that, but they reach every other stream and every
// child of the process. So the addon stands between the plugins and their client libraries, and
// adjusts the few calls that make a stream. It passes the calls of all other code on unchanged.

#include <string_view>

namespace alsa_bridge {

// While one exists, the streams that this thread makes are called "alsa-bridge", and a capture
// that names its source ends with that source instead of being moved to another.
// Any thread but the real-time one: the first of all takes the dynamic linker's lock.
class OwnStreams {
 public:
  OwnStreams();
  OwnStreams(const OwnStreams&) = delete;
  OwnStreams& operator=(const OwnStreams&) = delete;
  ~OwnStreams();

  static bool areBeingMade();
};

// Whether the calls of the plugin "pipewire" or "pulse" come here. They do not if other code in the
// process loaded the plugin or its library first. Any thread but the real-time one.
bool canPinStreams(std::string_view plugin);

}  // namespace alsa_bridge
