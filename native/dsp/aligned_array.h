#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <new>

namespace alsa_bridge {

// Also the size of the widest vector, AVX-512's.
constexpr size_t kCacheLineBytes = 64;

struct AlignedDelete {
  void operator()(void* memory) const {
    ::operator delete (memory, std::align_val_t{kCacheLineBytes});
  }
};

template <class T>
using AlignedArray = std::unique_ptr<T[], AlignedDelete>;

// Uninitialised storage that starts on a cache line.
template <class T>
AlignedArray<T> allocateAligned(size_t count) {
  static_assert(alignof(T) <= kCacheLineBytes);
  if (count > PTRDIFF_MAX / sizeof(T)) throw std::bad_array_new_length();
  return AlignedArray<T>(
      static_cast<T*>(::operator new (count * sizeof(T), std::align_val_t{kCacheLineBytes})));
}

}  // namespace alsa_bridge
