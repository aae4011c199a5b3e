#include <array>
#include <cstdint>
#include <numeric>
#include <thread>

#include "rt/spsc_ring.h"
#include "support/random.h"
#include "support/test.h"

using alsa_bridge::SpscRing;

namespace {

constexpr size_t kLongestBlock = 100;

void produce(SpscRing<size_t>& ring, size_t total, uint64_t seed) {
  check::Random random(seed);
  std::array<size_t, kLongestBlock> block{};
  for (size_t sent = 0; sent < total;) {
    const size_t count = std::min(1 + random.upTo(kLongestBlock - 1), total - sent);
    std::iota(block.begin(), block.end(), sent);
    const size_t written = ring.write(block.data(), count);
    if (written == 0) std::this_thread::yield();
    sent += written;
  }
}

// Reads, peeks ahead and discards at random, and counts the items that are not what was sent.
size_t consume(SpscRing<size_t>& ring, size_t total, uint64_t seed) {
  check::Random random(seed);
  std::array<size_t, kLongestBlock> block{};
  size_t wrong = 0;
  for (size_t taken = 0; taken < total;) {
    const size_t count = 1 + random.upTo(kLongestBlock - 1);
    const bool peeks = random.upTo(1) == 0;
    const size_t offset = peeks ? random.upTo(3) : 0;
    const size_t copied =
        peeks ? ring.peek(offset, block.data(), count) : ring.read(block.data(), count);
    for (size_t i = 0; i < copied; i++) wrong += block[i] != taken + offset + i;
    const size_t consumed = peeks ? ring.discard(count) : copied;
    if (consumed == 0) std::this_thread::yield();
    taken += consumed;
  }
  return wrong;
}

}  // namespace

TEST_CASE("everything arrives once and in order across two threads") {
  for (const size_t capacity : {1, 16, 128, 4096}) {
    INFO("capacity ", capacity);
    SpscRing<size_t> ring(capacity);
    // A busy machine may spend a time slice on each turn of the ring.
    const size_t total = 200 * capacity;
    std::thread producer([&] { produce(ring, total, capacity); });
    const size_t wrong = consume(ring, total, capacity + 1);
    producer.join();
    CHECK_EQ(wrong, 0u);
    CHECK_EQ(ring.readable(), 0u);
  }
}
