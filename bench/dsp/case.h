#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace bench {

constexpr size_t kPeriodFrames = 480;
constexpr size_t kBlockSizes[] = {32, 128, kPeriodFrames, 1024, 4096};
constexpr size_t kChannelCounts[] = {2, 8};

// Two crystals 200 ppm apart, which keeps every resampler off its fixed-ratio shortcuts.
constexpr double kDrift = 1.0002;
constexpr int kInRates[] = {48000, 44100, 32000};
constexpr int kOutRate = 48000;

struct Quartiles {
  double lower = 0;
  double median = 0;
  double upper = 0;
};

// One thing to time, and then its figures.
struct Case {
  std::string group;
  std::string name;
  size_t channels = 2;
  size_t blockFrames = kPeriodFrames;
  // Only for the cases that resample.
  std::optional<int> inRate{};
  std::optional<double> thdNoiseDb{};
  // Does this many blocks, and returns the frames that came out.
  std::function<size_t(size_t blocks)> run;
  // Otherwise the clock is the thread's CPU time, which other programs disturb less.
  bool usesWallClock = false;
  Quartiles nsPerFrame{};
};

using Cases = std::vector<Case>;

Cases ringCases();
Cases twoThreadRingCases();
Cases formatCases();
Cases pathCases();
Cases resamplerCases();

// Times the cases in turn, `rounds` times over, so that a slow spell falls on all of them alike.
void timeSideBySide(Cases& cases, int rounds);

// Makes the compiler believe that the memory is read and written here.
inline void touch(const void* memory) { asm volatile("" : : "r"(memory) : "memory"); }

}  // namespace bench
