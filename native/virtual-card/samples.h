#pragma once

#include <alsa/asoundlib.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>

namespace alsa_bridge::virtual_card {

struct StereoFrame {
  float left;
  float right;
};

// Interleaved samples in a device format. It shares no code with the bridge's own conversions,
// so that a mistake there cannot cancel itself out.
class Samples {
 public:
  Samples(void* bytes, snd_pcm_format_t format, unsigned channels)
      : bytes_(static_cast<char*>(bytes)),
        format_(format),
        channels_(channels),
        sampleBytes_(snd_pcm_format_physical_width(format) / 8),
        fullScale_(std::ldexp(1.0, snd_pcm_format_width(format) - 1)) {}

  unsigned channels() const { return channels_; }
  size_t frameBytes() const { return static_cast<size_t>(channels_) * sampleBytes_; }

  void putRawFrame(int64_t frame, const char* bytes) const {
    std::memcpy(address(frame, 0), bytes, frameBytes());
  }

  void put(int64_t frame, unsigned channel, double value) const {
    char* sample = address(frame, channel);
    if (format_ == SND_PCM_FORMAT_FLOAT_LE) {
      const auto single = static_cast<float>(value);
      std::memcpy(sample, &single, 4);
      return;
    }
    auto word = static_cast<uint32_t>(
        std::llrint(std::clamp(value * fullScale_, -fullScale_, fullScale_ - 1)));
    // Some drivers leave the padding byte zero, so a reader has to extend the sign itself.
    if (format_ == SND_PCM_FORMAT_S24_LE) word &= 0xFFFFFFU;
    if (sampleBytes_ == 2) {
      std::memcpy(sample, &word, 2);
    } else if (sampleBytes_ == 3) {
      std::memcpy(sample, &word, 3);
    } else {
      std::memcpy(sample, &word, 4);
    }
  }

  // The first two channels, or the only one twice.
  StereoFrame stereo(int64_t frame) const {
    return {get(frame, 0), get(frame, channels_ > 1 ? 1 : 0)};
  }

 private:
  char* address(int64_t frame, unsigned channel) const {
    return bytes_ + (frame * channels_ + channel) * sampleBytes_;
  }

  float get(int64_t frame, unsigned channel) const {
    const char* sample = address(frame, channel);
    if (format_ == SND_PCM_FORMAT_FLOAT_LE) {
      float value = 0;
      std::memcpy(&value, sample, 4);
      return value;
    }
    int32_t word = 0;
    char* wordBytes = reinterpret_cast<char*>(&word);
    if (format_ == SND_PCM_FORMAT_S16_LE) {
      std::memcpy(wordBytes + 2, sample, 2);
    } else if (format_ == SND_PCM_FORMAT_S32_LE) {
      std::memcpy(wordBytes, sample, 4);
    } else {
      std::memcpy(wordBytes + 1, sample, 3);
    }
    return static_cast<float>(word) * 0x1p-31F;
  }

  char* bytes_;
  snd_pcm_format_t format_;
  unsigned channels_;
  int sampleBytes_;
  double fullScale_;
};

}  // namespace alsa_bridge::virtual_card
