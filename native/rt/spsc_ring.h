#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstring>
#include <type_traits>

#include "dsp/aligned_array.h"
#include "rt/lock_free.h"

namespace alsa_bridge {

// A wait-free queue between one producer thread and one consumer thread. Counts are elements.
// Calls move as much as fits and return how much that was.
template <class T>
class SpscRing {
  static_assert(std::is_trivially_copyable_v<T>);

 public:
  // Writes to all of the storage, so that a real-time producer takes no page fault.
  explicit SpscRing(size_t minCapacity)
      : capacity_(std::bit_ceil(minCapacity)), storage_(allocateAligned<T>(capacity_)) {
    std::memset(static_cast<void*>(storage_.get()), 0, capacity_ * sizeof(T));
  }

  size_t capacity() const { return capacity_; }

  // Producer only.

  size_t writable() {
    knownHead_ = head_.load(std::memory_order_acquire);
    return capacity_ - (tail_.load(std::memory_order_relaxed) - knownHead_);
  }

  size_t write(const T* items, size_t count) {
    const size_t tail = tail_.load(std::memory_order_relaxed);
    if (count > capacity_ - (tail - knownHead_)) count = std::min(count, writable());
    if (count == 0) return 0;
    const size_t start = tail & (capacity_ - 1);
    const size_t beforeWrap = std::min(count, capacity_ - start);
    copy(&storage_[start], items, beforeWrap);
    if (beforeWrap < count) copy(&storage_[0], items + beforeWrap, count - beforeWrap);
    tail_.store(tail + count, std::memory_order_release);
    return count;
  }

  bool push(const T& item) { return write(&item, 1) == 1; }

  // Consumer only.

  size_t readable() {
    knownTail_ = tail_.load(std::memory_order_acquire);
    return knownTail_ - head_.load(std::memory_order_relaxed);
  }

  // Copies from `offset` elements past the oldest one, and consumes nothing.
  size_t peek(size_t offset, T* out, size_t count) {
    const size_t head = head_.load(std::memory_order_relaxed);
    size_t filled = knownTail_ - head;
    if (offset > filled || count > filled - offset) {
      filled = readable();
      count = offset < filled ? std::min(count, filled - offset) : 0;
    }
    if (count == 0) return 0;
    const size_t start = (head + offset) & (capacity_ - 1);
    const size_t beforeWrap = std::min(count, capacity_ - start);
    copy(out, &storage_[start], beforeWrap);
    if (beforeWrap < count) copy(out + beforeWrap, &storage_[0], count - beforeWrap);
    return count;
  }

  size_t discard(size_t count) {
    const size_t head = head_.load(std::memory_order_relaxed);
    if (count > knownTail_ - head) count = std::min(count, readable());
    head_.store(head + count, std::memory_order_release);
    return count;
  }

  size_t read(T* out, size_t count) { return discard(peek(0, out, count)); }

  bool pop(T& item) { return read(&item, 1) == 1; }

 private:
  static void copy(T* to, const T* from, size_t count) { std::memcpy(to, from, count * sizeof(T)); }

  const size_t capacity_;
  const AlignedArray<T> storage_;

  // The indices only ever grow; a power-of-two capacity makes their overflow harmless. Each side
  // keeps a copy of the other's, and touches the other's cache line only when that falls short.
  alignas(kCacheLineBytes) LockFree<size_t> tail_{0};
  size_t knownHead_ = 0;
  alignas(kCacheLineBytes) LockFree<size_t> head_{0};
  size_t knownTail_ = 0;
};

}  // namespace alsa_bridge
