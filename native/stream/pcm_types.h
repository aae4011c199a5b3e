#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "dsp/sample_format.h"
#include "dsp/speaker.h"

namespace alsa_bridge {

constexpr int kMaxChannels = 32;
constexpr int kLowestRate = 4000;
constexpr int kHighestRate = 768000;

enum class Direction { Capture, Playback };

enum class Backend { Alsa, PipeWire, Pulse };

// What to open. The rate, channels and format are forced when set, and chosen otherwise.
struct PcmRequest {
  Backend backend = Backend::Alsa;
  std::string name;  // for libasound
  // For a sound server: its name for the device, and its own address. Empty means the default.
  std::string target;
  std::string server;
  // The stream carries the sound of its target or none, and ends with that device.
  bool isPinned = false;
  Direction direction = Direction::Playback;
  double periodSeconds = 0.005;
  // In place of periodSeconds, if the PCM turns out to be a sound server's.
  std::optional<double> serverPeriodSeconds;
  double bufferSeconds = 0.5;
  std::optional<int> rate;
  std::optional<int> channels;
  std::optional<SampleFormat> format;
  // When the channels are chosen: at least this many, or else as many as there are.
  int neededChannels = 1;
  // Takes 96 kHz mono where it is offered: a MacroSilicon stick's name for 48 kHz stereo.
  bool preferMono96k = false;
};

struct PcmFormat {
  SampleFormat format = SampleFormat::S16;
  int rate = 0;
  int channels = 0;
  int64_t periodFrames = 0;
  int64_t bufferFrames = 0;
  int64_t shortestPeriodFrames = 0;
  bool usesMmap = false;
  bool isServer = false;  // PipeWire's or PulseAudio's
  // One for each channel, or none when the PCM has no channel map.
  Speakers speakers{};

  [[nodiscard]] size_t frameBytes() const {
    return static_cast<size_t>(bytesPerSample(format)) * channels;
  }
};

struct PcmFailure {
  enum class Stage { Open, Configure, Run };
  Stage stage = Stage::Open;
  int errorNumber = 0;
  std::string offers;  // what the device says it can do, when nothing of it was usable
};

}  // namespace alsa_bridge
