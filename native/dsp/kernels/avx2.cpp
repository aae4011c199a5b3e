// AVX2 with FMA: Haswell, Zen and later.

#if defined(__x86_64__)

#include <immintrin.h>

#define KERNEL_TARGET [[gnu::target("avx2,fma")]]
#include "dsp/kernels/make_kernel.h"

namespace alsa_bridge {
namespace {

struct Simd {
  static constexpr size_t kLanes = 8;
  using Floats = float __attribute__((vector_size(32)));
  using Ints = int32_t __attribute__((vector_size(32)));
  using Bits = uint32_t __attribute__((vector_size(32)));

  KERNEL_INLINE Floats splat(float value) { return _mm256_set1_ps(value); }
  KERNEL_INLINE Floats multiplyAdd(Floats a, Floats b, Floats c) {
    return _mm256_fmadd_ps(a, b, c);
  }
  KERNEL_INLINE Floats min(Floats a, Floats b) { return _mm256_min_ps(a, b); }
  KERNEL_INLINE Floats max(Floats a, Floats b) { return _mm256_max_ps(a, b); }
  KERNEL_INLINE Ints round(Floats a) { return (Ints)_mm256_cvtps_epi32(a); }

  // Shuffles work within each half of a vector, which leaves the middle quarters exchanged.
  KERNEL_INLINE Floats inOrder(Floats a) {
    return (Floats)_mm256_permute4x64_pd((__m256d)a, _MM_SHUFFLE(3, 1, 2, 0));
  }
  KERNEL_INLINE Floats evensByHalf(Floats a, Floats b) {
    return _mm256_shuffle_ps(a, b, _MM_SHUFFLE(2, 0, 2, 0));
  }
  KERNEL_INLINE Floats oddsByHalf(Floats a, Floats b) {
    return _mm256_shuffle_ps(a, b, _MM_SHUFFLE(3, 1, 3, 1));
  }
  KERNEL_INLINE Floats evens(Floats a, Floats b) { return inOrder(evensByHalf(a, b)); }
  KERNEL_INLINE Floats odds(Floats a, Floats b) { return inOrder(oddsByHalf(a, b)); }
  KERNEL_INLINE Floats addPairs(Floats a, Floats b) {
    return inOrder(evensByHalf(a, b) + oddsByHalf(a, b));
  }

  KERNEL_INLINE void storeInterleaved(float* out, Floats a, Floats b) {
    _mm256_storeu_ps(out, _mm256_unpacklo_ps(inOrder(a), inOrder(b)));
    _mm256_storeu_ps(out + kLanes, _mm256_unpackhi_ps(inOrder(a), inOrder(b)));
  }

  KERNEL_INLINE Ints load16(const char* in) {
    return (Ints)_mm256_cvtepi16_epi32(_mm_loadu_si128(reinterpret_cast<const __m128i_u*>(in)));
  }

  KERNEL_INLINE void store16(char* out, Ints a) {
    const auto both = (__m256i)a;
    storeVector<Simd>(
        out, _mm_packs_epi32(_mm256_castsi256_si128(both), _mm256_extracti128_si256(both, 1)));
  }

  KERNEL_INLINE Bits load24(const char* in) {
    // The upper half is loaded four bytes early, so as not to read past the eighth sample.
    const __m256i bytes = _mm256_loadu2_m128i(reinterpret_cast<const __m128i_u*>(in + 8),
                                              reinterpret_cast<const __m128i_u*>(in));
    const Bits sources = {0x020100, 0x050403, 0x080706, 0x0b0a09,
                          0x060504, 0x090807, 0x0c0b0a, 0x0f0e0d};
    return (Bits)_mm256_shuffle_epi8(bytes, (__m256i)sources);
  }

  KERNEL_INLINE void store24(char* out, Bits a) {
    const Bits sources = {0x04020100, 0x09080605, 0x0e0d0c0a, 0,
                          0x04020100, 0x09080605, 0x0e0d0c0a, 0};
    const __m256i halves = _mm256_shuffle_epi8((__m256i)a, (__m256i)sources);
    const __m256i packed =
        _mm256_permutevar8x32_epi32(halves, _mm256_setr_epi32(0, 1, 2, 4, 5, 6, 0, 0));
    storeVector<Simd>(out, _mm256_castsi256_si128(packed));
    storeVector<Simd>(out + 16, _mm256_extract_epi64(packed, 2));
  }
};

}  // namespace

constinit const Kernel kAvx2Kernel = makeKernel<Simd>("avx2");

}  // namespace alsa_bridge

#endif
