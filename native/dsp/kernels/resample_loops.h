#pragma once

#include "dsp/filter_table.h"
#include "dsp/kernels/kernel.h"
#include "dsp/kernels/simd.h"

namespace alsa_bridge {

template <class Simd>
class ResampleLoops {
 public:
  KERNEL_FUNCTION void deinterleave(const float* in, size_t channels, size_t frames, float* planes,
                                    size_t planeFrames) {
    if (channels == 1) return split<1>(in, frames, planes, planeFrames);
    if (channels == 2) return split<2>(in, frames, planes, planeFrames);
    if (channels == 4) return split<4>(in, frames, planes, planeFrames);
    if (channels == 8) return split<8>(in, frames, planes, planeFrames);
    for (size_t channel = 0; channel < channels; channel++, planes += planeFrames) {
      for (size_t frame = 0; frame < frames; frame++) {
        planes[frame] = in[frame * channels + channel];
      }
    }
  }

  KERNEL_FUNCTION void doubleRate(std::span<const float> halfBand, const float* in, size_t frames,
                                  float* out) {
    for (size_t frame = 0; frame < frames; frame += kDoublingVectors * kLanes) {
      Floats sums[kDoublingVectors] = {};
      // From the smaller weights to the larger, which rounds least.
      for (size_t first = kLanes; first-- > 0;)
        addEveryLanesPair(halfBand, first, in + frame, sums);
#pragma GCC unroll 4
      for (size_t i = 0; i < kDoublingVectors; i++) {
        const size_t at = frame + i * kLanes;
        Simd::storeInterleaved(out + 2 * at, loadVector<Simd>(in + at), sums[i]);
      }
    }
  }

  KERNEL_FUNCTION void interpolate(const Interpolation& job, uint64_t position, float* out,
                                   size_t frames) {
    while (frames > 0) {
      const size_t batch = frames < kBatchFrames ? frames : kBatchFrames;
      // Channels that are filtered together share the work of computing the weights.
      size_t channel = 0;
      for (; channel + 8 <= job.channels; channel += 8) filter<8>(job, channel, position, batch);
      for (; channel + 4 <= job.channels; channel += 4) filter<4>(job, channel, position, batch);
      for (; channel + 2 <= job.channels; channel += 2) filter<2>(job, channel, position, batch);
      if (channel < job.channels) filter<1>(job, channel, position, batch);
      addLanes(job.partialSums, out, batch * job.channels);
      position += batch * job.step;
      out += batch * job.channels;
      frames -= batch;
    }
  }

 private:
  using Floats = typename Simd::Floats;
  static constexpr size_t kLanes = Simd::kLanes;

  template <size_t kChannels>
  KERNEL_INLINE void split(const float* in, size_t frames, float* planes, size_t planeFrames) {
    // There are always more frames than lanes, so the last vector can overlap the one before it.
    for (size_t next = 0; next < frames; next += kLanes) {
      const size_t frame = next + kLanes <= frames ? next : frames - kLanes;
      Floats vectors[kChannels];
#pragma GCC unroll 8
      for (size_t i = 0; i < kChannels; i++) {
        vectors[i] = loadVector<Simd>(in + frame * kChannels + i * kLanes);
      }
#pragma GCC unroll 3
      for (size_t sorted = 1; sorted < kChannels; sorted *= 2) {
        Floats halves[kChannels];
#pragma GCC unroll 4
        for (size_t i = 0; i < kChannels / 2; i++) {
          halves[i] = Simd::evens(vectors[2 * i], vectors[2 * i + 1]);
          halves[kChannels / 2 + i] = Simd::odds(vectors[2 * i], vectors[2 * i + 1]);
        }
#pragma GCC unroll 8
        for (size_t i = 0; i < kChannels; i++) vectors[i] = halves[i];
      }
#pragma GCC unroll 8
      for (size_t i = 0; i < kChannels; i++) {
        storeVector<Simd>(planes + i * planeFrames + frame, vectors[i]);
      }
    }
  }

  // Adds the pairs `nearest`, `nearest` + kLanes and so on. Those need the same vectors of input,
  // one place along, which spares most of the loads; and loads that straddle cache lines are the
  // limit.
  KERNEL_INLINE void addEveryLanesPair(std::span<const float> halfBand, size_t nearest,
                                       const float* in, Floats (&sums)[kDoublingVectors]) {
    constexpr size_t kLast = kDoublingVectors - 1;
    size_t k = nearest + (halfBand.size() - 1 - nearest) / kLanes * kLanes;
    Floats earlier[kDoublingVectors];
    Floats later[kDoublingVectors];
#pragma GCC unroll 4
    for (size_t i = 0; i < kLast; i++) {
      earlier[i] = loadVector<Simd>(in + i * kLanes - k);
      later[i + 1] = loadVector<Simd>(in + (i + 1) * kLanes + 1 + k);
    }
    for (;; k -= kLanes) {
      earlier[kLast] = loadVector<Simd>(in + kLast * kLanes - k);
      later[0] = loadVector<Simd>(in + 1 + k);
      const Floats weight = Simd::splat(halfBand[k]);
#pragma GCC unroll 4
      for (size_t i = 0; i <= kLast; i++)
        sums[i] = Simd::multiplyAdd(weight, earlier[i] + later[i], sums[i]);
      if (k == nearest) return;
#pragma GCC unroll 4
      for (size_t i = 0; i < kLast; i++) {
        earlier[i] = earlier[i + 1];
        later[kLast - i] = later[kLast - i - 1];
      }
    }
  }

  template <size_t kChannels>
  KERNEL_INLINE void addTaps(const float* row, Floats x, const float* window, size_t planeFrames,
                             size_t tap, Floats (&sums)[kChannels]) {
    const float* terms = row + tap / kTapGroup * kTapGroup * kTerms + tap % kTapGroup;
    Floats weights = loadVector<Simd>(terms + 3 * kTapGroup);
    weights = Simd::multiplyAdd(weights, x, loadVector<Simd>(terms + 2 * kTapGroup));
    weights = Simd::multiplyAdd(weights, x, loadVector<Simd>(terms + kTapGroup));
    weights = Simd::multiplyAdd(weights, x, loadVector<Simd>(terms));
#pragma GCC unroll 8
    for (size_t i = 0; i < kChannels; i++) {
      sums[i] =
          Simd::multiplyAdd(weights, loadVector<Simd>(window + i * planeFrames + tap), sums[i]);
    }
  }

  template <size_t kChannels>
  KERNEL_INLINE void filter(const Interpolation& job, size_t firstChannel, uint64_t position,
                            size_t frames) {
    // The loop over the taps is unrolled for the usual lengths.
    if (job.taps == kTapGroup)
      return filter<kChannels>(job, firstChannel, position, frames, kTapGroup);
    if (job.taps == kShortTaps)
      return filter<kChannels>(job, firstChannel, position, frames, kShortTaps);
    filter<kChannels>(job, firstChannel, position, frames, job.taps);
  }

  template <size_t kChannels>
  KERNEL_INLINE void filter(const Interpolation job, size_t firstChannel, uint64_t position,
                            size_t frames, size_t taps) {
    const float* planes = job.planes + firstChannel * job.planeFrames;
    float* partialSums = job.partialSums + firstChannel * kLanes;
    for (; frames > 0; frames--, position += job.step, partialSums += job.channels * kLanes) {
      const uint64_t phase = (position & UINT32_MAX) * job.phases;
      const Floats x =
          Simd::splat(static_cast<float>(static_cast<int32_t>(phase ^ 0x80000000)) * 0x1p-32f);
      const float* row = job.coefficients + (phase >> 32) * taps * kTerms;
      const float* window = planes + (position >> 32);
      Floats sums[kChannels] = {};
      // From both ends to the middle, where the weights are largest, which rounds least.
      size_t low = 0;
      size_t high = taps - kLanes;
      for (; low < high; low += kLanes, high -= kLanes) {
        addTaps(row, x, window, job.planeFrames, low, sums);
        addTaps(row, x, window, job.planeFrames, high, sums);
      }
      if (low == high) addTaps(row, x, window, job.planeFrames, low, sums);
#pragma GCC unroll 8
      for (size_t i = 0; i < kChannels; i++) storeVector<Simd>(partialSums + i * kLanes, sums[i]);
    }
  }

  // With kCount equal to kLanes, lane i of the result is the sum of the lanes of vector i.
  template <size_t kCount>
  KERNEL_INLINE Floats fold(const float* vectors) {
    if constexpr (kCount == 1) {
      return loadVector<Simd>(vectors);
    } else {
      return Simd::addPairs(fold<kCount / 2>(vectors),
                            fold<kCount / 2>(vectors + kCount / 2 * kLanes));
    }
  }

  KERNEL_INLINE void addLanes(const float* vectors, float* out, size_t samples) {
    for (; samples >= kLanes; samples -= kLanes, vectors += kLanes * kLanes, out += kLanes) {
      storeVector<Simd>(out, fold<kLanes>(vectors));
    }
    if (samples == 0) return;
    const Floats last = fold<kLanes>(vectors);
    std::memcpy(out, &last, samples * sizeof(float));
  }
};

}  // namespace alsa_bridge
