#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "dsp/aligned_array.h"

namespace alsa_bridge {

// Filters are a whole number of the widest vector long.
constexpr size_t kTapGroup = 16;

// The length of the filter between two rates of 48 kHz or more that are about equal.
constexpr size_t kShortTaps = 3 * kTapGroup;

// Each weight is a cubic in the position.
constexpr size_t kTerms = 4;

// The resampler's low-pass filter, a Kaiser-windowed sinc. The time between two input frames is cut
// into `phases` pieces. Within one, each tap's weight is a polynomial in x, from -0.5 to 0.5.
struct FilterTable {
  size_t taps;
  size_t phases;
  // In the order that a kernel reads them: [phase][tap / kTapGroup][power of x][tap % kTapGroup].
  AlignedArray<float> coefficients;
  // When this is not empty, the input's rate is doubled first, and the filter above runs on that.
  // A frame halfway between two others is the sum of halfBand[k] times the pair k further out.
  std::vector<float> halfBand;
};

// Everyone who asks for the same filter gets the same table, which lives as long as they hold it.
// Allocates and locks, so it is not for the real-time thread; releasing a table takes no lock.
std::shared_ptr<const FilterTable> sharedFilterTable(double inRate, double outRate);

}  // namespace alsa_bridge
