#pragma once

#include <cstddef>
#include <cstdint>

namespace alsa_bridge {

// All little-endian. S24 lies in the low three of four bytes; S24_3 is packed.
enum class SampleFormat { S16, S24, S24_3, S32, Float };

constexpr int bytesPerSample(SampleFormat format) {
  if (format == SampleFormat::S16) return 2;
  return format == SampleFormat::S24_3 ? 3 : 4;
}

// The bits that a sample near full scale resolves: 16, 24, 24, 32 and, for float, 25.
constexpr int precisionBits(SampleFormat format) {
  if (format == SampleFormat::S16) return 16;
  if (format == SampleFormat::S32) return 32;
  return format == SampleFormat::Float ? 25 : 24;
}

// The state of a source of triangular (TPDF) noise of two steps from peak to peak.
class Dither {
 public:
  // Reserves `samples` places in the noise sequence and returns the first.
  uint32_t advance(size_t samples) {
    const uint32_t first = position_;
    position_ += static_cast<uint32_t>(samples);
    return first;
  }

 private:
  uint32_t position_ = 0;
};

// Full scale becomes ±1. From a float device, NaN, infinity and denormals become silence, and
// overshoots are kept up to ±16.
void decode(SampleFormat format, const void* in, float* out, size_t samples);

// Rounds to nearest and clips. Dither applies to the 16- and 24-bit formats, and leaves samples
// that are exactly zero alone, so that silence stays silence.
void encode(SampleFormat format, const float* in, void* out, size_t samples, Dither* ditherOrNull);

}  // namespace alsa_bridge
