#include <algorithm>
#include <cstring>
#include <memory>
#include <mutex>
#include <thread>

#include "case.h"
#include "rt/spsc_ring.h"

namespace bench {
namespace {

using alsa_bridge::allocateAligned;
using Ring = alsa_bridge::SpscRing<float>;

constexpr size_t kQueuedBlocks = 4;

// The limit: a copy in and a copy out, always at the same place and with no bookkeeping.
class TwoCopies {
 public:
  explicit TwoCopies(size_t capacity) : storage_(allocateAligned<float>(capacity)) {}

  size_t write(const float* items, size_t count) { return copy(storage_.get(), items, count); }
  size_t read(float* out, size_t count) { return copy(out, storage_.get(), count); }

 private:
  static size_t copy(float* to, const float* from, size_t count) {
    std::memcpy(to, from, count * sizeof(float));
    touch(to);
    return count;
  }

  alsa_bridge::AlignedArray<float> storage_;
};

// The same storage and copies behind a lock, so that the lock is the only difference.
class MutexQueue {
 public:
  explicit MutexQueue(size_t capacity) : ring_(capacity) {}

  size_t write(const float* items, size_t count) {
    const std::lock_guard lock(mutex_);
    return ring_.write(items, count);
  }

  size_t read(float* out, size_t count) {
    const std::lock_guard lock(mutex_);
    return ring_.read(out, count);
  }

 private:
  std::mutex mutex_;
  Ring ring_;
};

template <class Queue>
struct Traffic {
  explicit Traffic(size_t blockSamples) : samples(blockSamples) {
    std::fill_n(in.get(), samples, 0.5f);
  }

  void onOneThread(size_t blocks) {
    for (; blocks > 0; blocks--) {
      queue.write(in.get(), samples);
      queue.read(out.get(), samples);
      touch(out.get());
    }
  }

  void acrossTwoThreads(size_t blocks) {
    const auto moveAll = [&](auto move) {
      for (size_t left = blocks * samples; left > 0;) {
        const size_t moved = move(std::min(left, samples));
        if (moved == 0) std::this_thread::yield();
        left -= moved;
      }
    };
    const std::jthread producer(
        [&] { moveAll([&](size_t count) { return queue.write(in.get(), count); }); });
    moveAll([&](size_t count) { return queue.read(out.get(), count); });
  }

  size_t samples;
  alsa_bridge::AlignedArray<float> in = allocateAligned<float>(samples);
  alsa_bridge::AlignedArray<float> out = allocateAligned<float>(samples);
  Queue queue{kQueuedBlocks * samples};
};

template <class Queue>
void add(Cases& cases, const char* name, bool twoThreads) {
  for (const size_t frames : kBlockSizes) {
    const auto traffic = std::make_shared<Traffic<Queue>>(2 * frames);
    const auto run = [=](size_t blocks) {
      twoThreads ? traffic->acrossTwoThreads(blocks) : traffic->onOneThread(blocks);
      return blocks * frames;
    };
    cases.push_back({.group = twoThreads ? "threads" : "ring",
                     .name = name,
                     .blockFrames = frames,
                     .run = run,
                     .usesWallClock = twoThreads});
  }
}

}  // namespace

Cases ringCases() {
  Cases cases;
  add<TwoCopies>(cases, "two memcpy calls", false);
  add<Ring>(cases, "ring", false);
  add<MutexQueue>(cases, "mutex queue", false);
  return cases;
}

Cases twoThreadRingCases() {
  Cases cases;
  add<Ring>(cases, "ring", true);
  add<MutexQueue>(cases, "mutex queue", true);
  return cases;
}

}  // namespace bench
