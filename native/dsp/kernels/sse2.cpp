// Every x86-64 CPU has SSE2.

#if defined(__x86_64__)

#include <emmintrin.h>

#define KERNEL_TARGET
#include "dsp/kernels/make_kernel.h"

namespace alsa_bridge {
namespace {

struct Simd {
  static constexpr size_t kLanes = 4;
  using Floats = float __attribute__((vector_size(16)));
  using Ints = int32_t __attribute__((vector_size(16)));
  using Bits = uint32_t __attribute__((vector_size(16)));

  KERNEL_INLINE Floats splat(float value) { return _mm_set1_ps(value); }
  KERNEL_INLINE Floats multiplyAdd(Floats a, Floats b, Floats c) { return a * b + c; }
  KERNEL_INLINE Floats min(Floats a, Floats b) { return _mm_min_ps(a, b); }
  KERNEL_INLINE Floats max(Floats a, Floats b) { return _mm_max_ps(a, b); }
  KERNEL_INLINE Ints round(Floats a) { return (Ints)_mm_cvtps_epi32(a); }
  KERNEL_INLINE Floats evens(Floats a, Floats b) {
    return _mm_shuffle_ps(a, b, _MM_SHUFFLE(2, 0, 2, 0));
  }
  KERNEL_INLINE Floats odds(Floats a, Floats b) {
    return _mm_shuffle_ps(a, b, _MM_SHUFFLE(3, 1, 3, 1));
  }
  KERNEL_INLINE Floats addPairs(Floats a, Floats b) { return evens(a, b) + odds(a, b); }

  KERNEL_INLINE void storeInterleaved(float* out, Floats a, Floats b) {
    _mm_storeu_ps(out, _mm_unpacklo_ps(a, b));
    _mm_storeu_ps(out + kLanes, _mm_unpackhi_ps(a, b));
  }

  KERNEL_INLINE Ints load16(const char* in) {
    const __m128i samples = _mm_cvtsi64_si128(loadVector<Simd, int64_t>(in));
    return (Ints)_mm_unpacklo_epi16(samples, samples) >> 16;
  }

  KERNEL_INLINE void store16(char* out, Ints a) {
    storeVector<Simd>(out, _mm_cvtsi128_si64(_mm_packs_epi32((__m128i)a, (__m128i)a)));
  }

  // SSE2 cannot shuffle bytes.
  KERNEL_INLINE Bits load24(const char* in) {
    return Bits{loadVector<Simd, uint32_t>(in), loadVector<Simd, uint32_t>(in + 3),
                loadVector<Simd, uint32_t>(in + 6), loadVector<Simd, uint32_t>(in + 8) >> 8};
  }

  KERNEL_INLINE void store24(char* out, Bits a) {
    a &= 0xffffffu;
    storeVector<Simd>(out, a[0] | uint64_t{a[1]} << 24 | uint64_t{a[2]} << 48);
    storeVector<Simd>(out + 8, a[2] >> 16 | a[3] << 8);
  }
};

}  // namespace

constinit const Kernel kSse2Kernel = makeKernel<Simd>("sse2");

}  // namespace alsa_bridge

#endif
