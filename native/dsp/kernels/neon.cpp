// Every 64-bit ARM CPU has NEON.

#if defined(__aarch64__)

#include <arm_neon.h>

#define KERNEL_TARGET
#include "dsp/kernels/make_kernel.h"

namespace alsa_bridge {
namespace {

struct Simd {
  static constexpr size_t kLanes = 4;
  using Floats = float __attribute__((vector_size(16)));
  using Ints = int32_t __attribute__((vector_size(16)));
  using Bits = uint32_t __attribute__((vector_size(16)));

  KERNEL_INLINE Floats splat(float value) { return vdupq_n_f32(value); }
  KERNEL_INLINE Floats multiplyAdd(Floats a, Floats b, Floats c) { return vfmaq_f32(c, a, b); }
  KERNEL_INLINE Floats min(Floats a, Floats b) { return vminq_f32(a, b); }
  KERNEL_INLINE Floats max(Floats a, Floats b) { return vmaxq_f32(a, b); }
  KERNEL_INLINE Ints round(Floats a) { return vcvtnq_s32_f32(a); }
  KERNEL_INLINE Floats evens(Floats a, Floats b) { return vuzp1q_f32(a, b); }
  KERNEL_INLINE Floats odds(Floats a, Floats b) { return vuzp2q_f32(a, b); }
  KERNEL_INLINE Floats addPairs(Floats a, Floats b) { return vpaddq_f32(a, b); }
  KERNEL_INLINE void storeInterleaved(float* out, Floats a, Floats b) {
    vst2q_f32(out, (float32x4x2_t{{a, b}}));
  }

  KERNEL_INLINE Ints load16(const char* in) { return vmovl_s16(loadVector<Simd, int16x4_t>(in)); }
  KERNEL_INLINE void store16(char* out, Ints a) { storeVector<Simd>(out, vmovn_s32(a)); }

  KERNEL_INLINE Bits load24(const char* in) {
    // The upper half overlaps the lower, so as not to read past the fourth sample.
    const uint8x16_t bytes =
        vcombine_u8(loadVector<Simd, uint8x8_t>(in), loadVector<Simd, uint8x8_t>(in + 4));
    const Bits sources = {0x020100, 0x050403, 0x0c0706, 0x0f0e0d};
    return (Bits)vqtbl1q_u8(bytes, (uint8x16_t)sources);
  }

  KERNEL_INLINE void store24(char* out, Bits a) {
    const Bits sources = {0x04020100, 0x09080605, 0x0e0d0c0a, 0};
    const uint8x16_t packed = vqtbl1q_u8((uint8x16_t)a, (uint8x16_t)sources);
    std::memcpy(out, &packed, 12);
  }
};

}  // namespace

constinit const Kernel kNeonKernel = makeKernel<Simd>("neon");

}  // namespace alsa_bridge

#endif
