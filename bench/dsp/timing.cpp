#include <algorithm>
#include <ctime>

#include "case.h"

namespace bench {
namespace {

// Thousands of times the cost of reading the clock, yet often within one time slice.
constexpr double kTurnNs = 2e6;

double nowNs(const Case& timed) {
  timespec now{};
  clock_gettime(timed.usesWallClock ? CLOCK_MONOTONIC : CLOCK_THREAD_CPUTIME_ID, &now);
  return static_cast<double>(now.tv_sec) * 1e9 + static_cast<double>(now.tv_nsec);
}

size_t blocksPerTurn(const Case& timed) {
  // Starting a second thread must be a small part of a turn.
  const double turnNs = timed.usesWallClock ? 10 * kTurnNs : kTurnNs;
  for (size_t blocks = 4;; blocks *= 2) {
    double fastestNs = turnNs;
    for (int attempt = 0; attempt < 3; attempt++) {
      const double start = nowNs(timed);
      timed.run(blocks);
      fastestNs = std::min(fastestNs, nowNs(timed) - start);
    }
    if (fastestNs >= turnNs) return blocks;
  }
}

Quartiles quartilesOf(std::vector<double> values) {
  std::ranges::sort(values);
  const size_t last = values.size() - 1;
  return {values[last / 4], (values[last / 2] + values[last - last / 2]) / 2,
          values[last - last / 4]};
}

}  // namespace

void timeSideBySide(Cases& cases, int rounds) {
  std::vector<size_t> blocks(cases.size());
  std::ranges::transform(cases, blocks.begin(), blocksPerTurn);
  std::vector<std::vector<double>> nsPerFrame(cases.size());
  for (int round = 0; round < rounds; round++) {
    for (size_t i = 0; i < cases.size(); i++) {
      cases[i].run(blocks[i] / 4);  // Brings its code and data back into the caches.
      const double start = nowNs(cases[i]);
      const auto frames = static_cast<double>(cases[i].run(blocks[i]));
      nsPerFrame[i].push_back((nowNs(cases[i]) - start) / frames);
    }
  }
  for (size_t i = 0; i < cases.size(); i++) cases[i].nsPerFrame = quartilesOf(nsPerFrame[i]);
}

}  // namespace bench
