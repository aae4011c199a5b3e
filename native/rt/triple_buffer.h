#pragma once

#include <array>

#include "rt/lock_free.h"

namespace alsa_bridge {

// Hands the newest value from one thread to another, wait-free for both.
template <class T>
class TripleBuffer {
 public:
  // The writing thread.
  void publish(const T& value) {
    slots_[writing_] = value;
    writing_ = spare_.exchange(writing_ | kFresh, std::memory_order_acq_rel) & ~kFresh;
  }

  // The reading thread. The value lasts until its next call.
  const T& read() {
    if (spare_.load(std::memory_order_relaxed) & kFresh) {
      reading_ = spare_.exchange(reading_, std::memory_order_acq_rel) & ~kFresh;
    }
    return slots_[reading_];
  }

 private:
  static constexpr unsigned kFresh = 4;
  std::array<T, 3> slots_{};
  unsigned writing_ = 0;
  unsigned reading_ = 1;
  LockFree<unsigned> spare_{2};
};

}  // namespace alsa_bridge
