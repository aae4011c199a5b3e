#pragma once

#include "dsp/kernels/simd.h"
#include "dsp/sample_format.h"

namespace alsa_bridge {

template <class Simd>
class FormatLoops {
 public:
  KERNEL_FUNCTION void decode(SampleFormat format, const void* in, float* out, size_t samples) {
    const auto* bytes = static_cast<const char*>(in);
    switch (format) {
      case SampleFormat::S16:
        return decodeAs<SampleFormat::S16>(bytes, out, samples);
      case SampleFormat::S24:
        return decodeAs<SampleFormat::S24>(bytes, out, samples);
      case SampleFormat::S24_3:
        return decodeAs<SampleFormat::S24_3>(bytes, out, samples);
      case SampleFormat::S32:
        return decodeAs<SampleFormat::S32>(bytes, out, samples);
      case SampleFormat::Float:
        return decodeAs<SampleFormat::Float>(bytes, out, samples);
    }
  }

  KERNEL_FUNCTION void encode(SampleFormat format, const float* in, void* out, size_t samples,
                              Dither* dither) {
    auto* bytes = static_cast<char*>(out);
    switch (format) {
      case SampleFormat::S16:
        return encodeAs<SampleFormat::S16>(in, bytes, samples, dither);
      case SampleFormat::S24:
        return encodeAs<SampleFormat::S24>(in, bytes, samples, dither);
      case SampleFormat::S24_3:
        return encodeAs<SampleFormat::S24_3>(in, bytes, samples, dither);
      case SampleFormat::S32:
        return encodeAs<SampleFormat::S32>(in, bytes, samples, nullptr);
      case SampleFormat::Float:
        return encodeAs<SampleFormat::Float>(in, bytes, samples, nullptr);
    }
  }

 private:
  using Floats = typename Simd::Floats;
  using Ints = typename Simd::Ints;
  using Bits = typename Simd::Bits;
  static constexpr size_t kLanes = Simd::kLanes;

  // 24 dB over full scale: a lower volume can still save an overshoot, and no sum overflows.
  static constexpr float kLoudestFloat = 16;
  // Anything quieter could become denormal in the filter, which some CPUs compute very slowly.
  static constexpr float kQuietestFloat = 0x1p-60f;
  // 2^32 over the golden ratio, which spreads a count evenly over 32 bits.
  static constexpr uint32_t kNoiseStride = 0x9e3779b9;

  KERNEL_INLINE Floats clamp(Floats values, float low, float high) {
    return Simd::min(Simd::max(values, Simd::splat(low)), Simd::splat(high));
  }

  KERNEL_INLINE Floats toFloats(Ints values) {
    if constexpr (kLanes == 1) {
      return static_cast<float>(values);
    } else {
      return __builtin_convertvector(values, Floats);
    }
  }

  template <SampleFormat kFormat>
  KERNEL_INLINE Floats decodeVector(const char* in) {
    if constexpr (kFormat == SampleFormat::Float) {
      const Floats values = loadVector<Simd>(in);
      const Floats size = magnitude<Simd>(values);
      const Floats finite = keepWhere<Simd>(size < __builtin_inff(), values);
      return clamp(keepWhere<Simd>(size >= kQuietestFloat, finite), -kLoudestFloat, kLoudestFloat);
    } else if constexpr (kFormat == SampleFormat::S16) {
      return toFloats(Simd::load16(in)) * 0x1p-15f;
    } else if constexpr (kFormat == SampleFormat::S24_3) {
      return toFloats((Ints)(Simd::load24(in) << 8)) * 0x1p-31f;
    } else {
      // Drivers differ in what they leave in the top byte of S24.
      return toFloats((Ints)(loadVector<Simd, Bits>(in) << (32 - precisionBits(kFormat)))) *
             0x1p-31f;
    }
  }

  template <SampleFormat kFormat>
  KERNEL_INLINE void decodeAs(const char* in, float* out, size_t samples) {
    constexpr size_t kBytes = bytesPerSample(kFormat);
    for (; samples >= kLanes; samples -= kLanes, in += kLanes * kBytes, out += kLanes) {
      storeVector<Simd>(out, decodeVector<kFormat>(in));
    }
    if (samples == 0) return;
    char padded[kLanes * kBytes] = {};
    std::memcpy(padded, in, samples * kBytes);
    const Floats last = decodeVector<kFormat>(padded);
    std::memcpy(out, &last, samples * sizeof(float));
  }

  // The difference of the two halves of a hash, from -1 to 1. Hashing a count, unlike stepping a
  // generator, gives the same noise for any vector width and block size.
  KERNEL_INLINE Floats triangularNoise(Bits bits) {
    bits = (bits ^ bits >> 16) * 0x21f0aaadu;
    bits = (bits ^ bits >> 15) * 0x735a2d97u;
    bits ^= bits >> 15;
    return toFloats((Ints)(bits >> 16) - (Ints)(bits & 0xffffu)) * 0x1p-16f;
  }

  template <SampleFormat kFormat>
  KERNEL_INLINE void encodeVector(Floats values, char* out, bool dithered, Bits noiseSeeds) {
    // False for zero and for NaN, which both come out as silence.
    const Ints sounding = magnitude<Simd>(values) > 0.f;
    if constexpr (kFormat == SampleFormat::Float) {
      storeVector<Simd>(out, clamp(keepWhere<Simd>(sounding, values), -1, 1));
    } else {
      constexpr auto kScale = static_cast<float>(1u << (precisionBits(kFormat) - 1));
      // 2^31 - 1 is not a float, and would round up and wrap.
      constexpr float kHighest = kScale - (kFormat == SampleFormat::S32 ? 128 : 1);
      values *= kScale;
      if (dithered) values += triangularNoise(noiseSeeds);
      const Ints steps = Simd::round(clamp(keepWhere<Simd>(sounding, values), -kScale, kHighest));
      if constexpr (kFormat == SampleFormat::S16) {
        Simd::store16(out, steps);
      } else if constexpr (kFormat == SampleFormat::S24_3) {
        Simd::store24(out, (Bits)steps);
      } else {
        storeVector<Simd>(out, steps);
      }
    }
  }

  template <SampleFormat kFormat>
  KERNEL_INLINE void encodeAs(const float* in, char* out, size_t samples, Dither* dither) {
    constexpr size_t kBytes = bytesPerSample(kFormat);
    constexpr uint32_t kLaneNumbers[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    const bool dithered = dither != nullptr;
    const uint32_t firstPlace = dithered ? dither->advance(samples) : 0;
    Bits noiseSeeds = (loadVector<Simd, Bits>(kLaneNumbers) + firstPlace) * kNoiseStride;
    for (; samples >= kLanes; samples -= kLanes, in += kLanes, out += kLanes * kBytes) {
      encodeVector<kFormat>(loadVector<Simd>(in), out, dithered, noiseSeeds);
      noiseSeeds += static_cast<uint32_t>(kLanes * kNoiseStride);
    }
    if (samples == 0) return;
    Floats last{};
    std::memcpy(&last, in, samples * sizeof(float));
    char padded[kLanes * kBytes];
    encodeVector<kFormat>(last, padded, dithered, noiseSeeds);
    std::memcpy(out, padded, samples * kBytes);
  }
};

}  // namespace alsa_bridge
