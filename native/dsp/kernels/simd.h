#pragma once

// The loops are written once, over a `Simd` type that each kernel file supplies:
//
//   kLanes, Floats, Ints, Bits   float, int32_t and uint32_t, or vectors of them
//   splat(x)                     x in every lane
//   multiplyAdd(a, b, c)         a * b + c
//   min(a, b), max(a, b)         never given NaN
//   round(a)                     to the nearest integer
//   evens(a, b), odds(a, b)      every other lane of a, then of b
//   addPairs(a, b)               evens(a, b) + odds(a, b)
//   storeInterleaved(p, a, b)    a[0], b[0], a[1], b[1] and so on
//   load16(p), store16(p, a)     16-bit samples, sign-extended
//   load24(p), store24(p, a)     packed 24-bit samples in the low three bytes of each lane
//
// Every file is compiled with the same flags, so only functions marked with the file's
// KERNEL_TARGET use its instructions. Each of them depends on the file's own `Simd`, which is in an
// unnamed namespace, so the linker can never hand one to code that runs on a lesser CPU.

#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>

static_assert(std::endian::native == std::endian::little, "Samples are read as little-endian");

#define KERNEL_FUNCTION KERNEL_TARGET static
#define KERNEL_INLINE KERNEL_TARGET [[gnu::always_inline]] static inline

namespace alsa_bridge {

template <class Simd, class Vector = typename Simd::Floats>
KERNEL_INLINE Vector loadVector(const void* from) {
  Vector vector;
  std::memcpy(&vector, from, sizeof vector);
  return vector;
}

template <class Simd, class Vector>
KERNEL_INLINE void storeVector(void* to, Vector vector) {
  std::memcpy(to, &vector, sizeof vector);
}

// The lanes where `mask`, the result of a comparison, is true; zero in the others.
template <class Simd>
KERNEL_INLINE typename Simd::Floats keepWhere(typename Simd::Ints mask,
                                              typename Simd::Floats values) {
  return mask ? values : typename Simd::Floats{};
}

template <class Simd>
KERNEL_INLINE typename Simd::Floats magnitude(typename Simd::Floats values) {
  const auto bits = loadVector<Simd, typename Simd::Ints>(&values) & INT32_MAX;
  return loadVector<Simd>(&bits);
}

}  // namespace alsa_bridge
