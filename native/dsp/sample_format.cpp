#include "dsp/sample_format.h"

#include <algorithm>
#include <cmath>
#include <cstring>

namespace alsa_bridge {

int bytesPerSample(SampleFormat format) {
  if (format == SampleFormat::S16) return 2;
  return format == SampleFormat::S24_3 ? 3 : 4;
}

int precisionBits(SampleFormat format) {
  if (format == SampleFormat::S16) return 16;
  if (format == SampleFormat::S32) return 32;
  return format == SampleFormat::Float ? 25 : 24;
}

void decode(SampleFormat format, const void* in, float* out, size_t samples) {
  const int bytes = bytesPerSample(format);
  for (size_t i = 0; i < samples; i++) {
    const char* sample = static_cast<const char*>(in) + i * bytes;
    if (format == SampleFormat::Float) {
      std::memcpy(out + i, sample, bytes);
      out[i] = std::isfinite(out[i]) ? std::clamp(out[i], -16.f, 16.f) : 0;
    } else {
      uint32_t bits = 0;
      std::memcpy(&bits, sample, bytes);
      out[i] = static_cast<int32_t>(bits << (32 - precisionBits(format))) * 0x1p-31f;
    }
  }
}

void encode(SampleFormat format, const float* in, void* out, size_t samples, Dither* ditherOrNull) {
  const int bytes = bytesPerSample(format);
  const double scale = std::ldexp(1.0, precisionBits(format) - 1);
  for (size_t i = 0; i < samples; i++) {
    char* sample = static_cast<char*>(out) + i * bytes;
    if (format == SampleFormat::Float) {
      const float clipped = std::clamp(in[i], -1.f, 1.f);
      std::memcpy(sample, &clipped, bytes);
      continue;
    }
    double value = in[i] * scale;
    if (ditherOrNull && value != 0 && format != SampleFormat::S32) {
      uint32_t hash = ditherOrNull->advance(1) * 0x9e3779b9u;
      hash = (hash ^ hash >> 16) * 0x21f0aaadu;
      hash = (hash ^ hash >> 15) * 0x735a2d97u;
      hash ^= hash >> 15;
      value += (static_cast<int>(hash >> 16) - static_cast<int>(hash & 0xffff)) * 0x1p-16;
    }
    const auto rounded = static_cast<int32_t>(std::lrint(std::clamp(value, -scale, scale - 1)));
    std::memcpy(sample, &rounded, bytes);
  }
}

}  // namespace alsa_bridge
