#pragma once

#include <atomic>

namespace alsa_bridge {

template <class T>
struct CheckedAtomic {
  static_assert(std::atomic<T>::is_always_lock_free, "the real-time thread must not take a lock");
  using Type = std::atomic<T>;
};

// A std::atomic that does not compile where it would need a lock.
template <class T>
using LockFree = typename CheckedAtomic<T>::Type;

}  // namespace alsa_bridge
