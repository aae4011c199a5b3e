// AVX-512 with VBMI: Ice Lake, Zen 4 and later.

#if defined(__x86_64__)

// GCC 12 warns about the deliberately undefined vectors in its own header.
#pragma GCC diagnostic push
#if !defined(__clang__)
#pragma GCC diagnostic ignored "-Wuninitialized"
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#endif
#include <immintrin.h>
#pragma GCC diagnostic pop

#define KERNEL_TARGET [[gnu::target("avx512f,avx512bw,avx512vbmi,fma")]]
#include "dsp/kernels/make_kernel.h"

namespace alsa_bridge {
namespace {

struct Simd {
  static constexpr size_t kLanes = 16;
  using Floats = float __attribute__((vector_size(64)));
  using Ints = int32_t __attribute__((vector_size(64)));
  using Bits = uint32_t __attribute__((vector_size(64)));

  // The bytes of sixteen packed 24-bit samples.
  static constexpr __mmask64 kPackedBytes = (__mmask64{1} << 48) - 1;

  KERNEL_INLINE Floats splat(float value) { return _mm512_set1_ps(value); }
  KERNEL_INLINE Floats multiplyAdd(Floats a, Floats b, Floats c) {
    return _mm512_fmadd_ps(a, b, c);
  }
  KERNEL_INLINE Floats min(Floats a, Floats b) { return _mm512_min_ps(a, b); }
  KERNEL_INLINE Floats max(Floats a, Floats b) { return _mm512_max_ps(a, b); }
  KERNEL_INLINE Ints round(Floats a) { return (Ints)_mm512_cvtps_epi32(a); }

  KERNEL_INLINE Ints laneNumbers() {
    return Ints{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
  }
  KERNEL_INLINE Floats evens(Floats a, Floats b) {
    return _mm512_permutex2var_ps(a, (__m512i)(laneNumbers() * 2), b);
  }
  KERNEL_INLINE Floats odds(Floats a, Floats b) {
    return _mm512_permutex2var_ps(a, (__m512i)(laneNumbers() * 2 + 1), b);
  }
  KERNEL_INLINE Floats addPairs(Floats a, Floats b) { return evens(a, b) + odds(a, b); }

  KERNEL_INLINE void storeInterleaved(float* out, Floats a, Floats b) {
    const Ints low = (laneNumbers() >> 1) + (laneNumbers() & 1) * 16;
    _mm512_storeu_ps(out, _mm512_permutex2var_ps(a, (__m512i)low, b));
    _mm512_storeu_ps(out + kLanes, _mm512_permutex2var_ps(a, (__m512i)(low + 8), b));
  }

  KERNEL_INLINE Ints load16(const char* in) {
    return (Ints)_mm512_cvtepi16_epi32(_mm256_loadu_si256(reinterpret_cast<const __m256i_u*>(in)));
  }

  KERNEL_INLINE void store16(char* out, Ints a) {
    storeVector<Simd>(out, _mm512_cvtepi32_epi16((__m512i)a));
  }

  KERNEL_INLINE Bits load24(const char* in) {
    const Ints sources = laneNumbers() * 0x030303 + 0x020100;
    return (Bits)_mm512_permutexvar_epi8((__m512i)sources,
                                         _mm512_maskz_loadu_epi8(kPackedBytes, in));
  }

  KERNEL_INLINE void store24(char* out, Bits a) {
    const Bits sources = {0x04020100, 0x09080605, 0x0e0d0c0a, 0x14121110, 0x19181615, 0x1e1d1c1a,
                          0x24222120, 0x29282625, 0x2e2d2c2a, 0x34323130, 0x39383635, 0x3e3d3c3a};
    _mm512_mask_storeu_epi8(out, kPackedBytes,
                            _mm512_permutexvar_epi8((__m512i)sources, (__m512i)a));
  }
};

}  // namespace

constinit const Kernel kAvx512Kernel = makeKernel<Simd>("avx512");

}  // namespace alsa_bridge

#endif
