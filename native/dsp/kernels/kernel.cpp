#include "dsp/kernels/kernel.h"

namespace alsa_bridge {
namespace {

#if defined(__x86_64__)

constexpr const Kernel* kKernels[] = {&kPortableKernel, &kSse2Kernel, &kAvx2Kernel, &kAvx512Kernel};

// The compiler's run-time library asks the CPU once, at load, and checks that the operating system
// saves the wide registers.
size_t countSupported() {
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return 2;
  // Asking for VBMI also leaves out Skylake servers, which slow the whole core for 512-bit code.
  const bool avx512 = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
                      __builtin_cpu_supports("avx512vbmi");
  return avx512 ? 4 : 3;
}

#else

constexpr const Kernel* kKernels[] = {
    &kPortableKernel,
#if defined(__aarch64__)
    &kNeonKernel,
#endif
};

size_t countSupported() { return std::size(kKernels); }

#endif

}  // namespace

std::span<const Kernel* const> supportedKernels() { return {kKernels, countSupported()}; }

}  // namespace alsa_bridge
