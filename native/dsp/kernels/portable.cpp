// One sample at a time, for any CPU.

#include <cmath>

#define KERNEL_TARGET
#include "dsp/kernels/make_kernel.h"

namespace alsa_bridge {
namespace {

struct Simd {
  static constexpr size_t kLanes = 1;
  using Floats = float;
  using Ints = int32_t;
  using Bits = uint32_t;

  KERNEL_INLINE Floats splat(float value) { return value; }
  KERNEL_INLINE Floats multiplyAdd(Floats a, Floats b, Floats c) { return a * b + c; }
  KERNEL_INLINE Floats min(Floats a, Floats b) { return a < b ? a : b; }
  KERNEL_INLINE Floats max(Floats a, Floats b) { return a > b ? a : b; }
  KERNEL_INLINE Ints round(Floats a) { return static_cast<Ints>(std::lrint(a)); }
  KERNEL_INLINE Floats evens(Floats a, Floats) { return a; }
  KERNEL_INLINE Floats odds(Floats, Floats b) { return b; }
  KERNEL_INLINE void storeInterleaved(float* out, Floats a, Floats b) {
    out[0] = a;
    out[1] = b;
  }
  KERNEL_INLINE Ints load16(const char* in) { return loadVector<Simd, int16_t>(in); }
  KERNEL_INLINE void store16(char* out, Ints a) { std::memcpy(out, &a, 2); }
  KERNEL_INLINE Bits load24(const char* in) {
    return Bits{loadVector<Simd, uint16_t>(in)} | Bits{static_cast<uint8_t>(in[2])} << 16;
  }
  KERNEL_INLINE void store24(char* out, Bits a) { std::memcpy(out, &a, 3); }
};

}  // namespace

constinit const Kernel kPortableKernel = makeKernel<Simd>("portable");

}  // namespace alsa_bridge
