#include <algorithm>
#include <cstdint>
#include <deque>
#include <numeric>
#include <vector>

#include "rt/spsc_ring.h"
#include "support/random.h"
#include "support/test.h"

using alsa_bridge::SpscRing;

TEST_CASE("the capacity is the next power of two, and all of it can be used") {
  CHECK_EQ(SpscRing<char>(0).capacity(), 1u);
  CHECK_EQ(SpscRing<char>(64).capacity(), 64u);
  SpscRing<int> ring(5);
  for (int i = 0; i < 8; i++) CHECK(ring.push(i));
  CHECK(!ring.push(8));
  int item = -1;
  for (int i = 0; i < 8; i++) CHECK((ring.pop(item) && item == i));
  CHECK(!ring.pop(item));
}

TEST_CASE("counts and offsets near the largest size do not overflow") {
  SpscRing<int> ring(4);
  const int items[] = {1, 2, 3};
  ring.write(items, 3);
  int out[3] = {};
  CHECK_EQ(ring.peek(SIZE_MAX, out, 2), 0u);
  CHECK_EQ(ring.peek(2, out, SIZE_MAX), 1u);
  CHECK_EQ(out[0], 3);
  CHECK_EQ(ring.discard(SIZE_MAX), 3u);
}

TEST_CASE("any sequence of calls behaves as a bounded queue") {
  for (uint64_t seed = 0; seed < 300; seed++) {
    INFO("seed ", seed);
    check::Random random(seed);
    SpscRing<uint32_t> ring(1 + random.upTo(70));
    std::deque<uint32_t> model;
    uint32_t next = 0;
    for (int call = 0; call < 300; call++) {
      std::vector<uint32_t> items(random.upTo(ring.capacity() + 2));
      const size_t count = items.size();
      const auto checkCopied = [&](size_t copied, size_t offset) {
        CHECK_EQ(copied, std::min(count, model.size() - std::min(offset, model.size())));
        for (size_t i = 0; i < copied; i++) CHECK_EQ(items[i], model[offset + i]);
      };
      const auto drop = [&](size_t dropped) {
        CHECK_EQ(dropped, std::min(count, model.size()));
        for (; dropped > 0; dropped--) model.pop_front();
      };
      switch (random.upTo(6)) {
        case 0:
          CHECK_EQ(ring.readable(), model.size());
          break;
        case 1:
          CHECK_EQ(ring.writable(), ring.capacity() - model.size());
          break;
        case 2: {
          const size_t offset = random.upTo(model.size() + 2);
          checkCopied(ring.peek(offset, items.data(), count), offset);
          break;
        }
        case 3: {
          const size_t copied = ring.read(items.data(), count);
          checkCopied(copied, 0);
          drop(copied);
          break;
        }
        case 4:
          drop(ring.discard(count));
          break;
        default: {
          std::iota(items.begin(), items.end(), next);
          const size_t written = ring.write(items.data(), count);
          CHECK_EQ(written, std::min(count, ring.capacity() - model.size()));
          for (size_t i = 0; i < written; i++) model.push_back(next++);
        }
      }
    }
  }
}
