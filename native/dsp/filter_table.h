#pragma once

#include <cstddef>
#include <memory>

#include "dsp/aligned_array.h"

namespace alsa_bridge {

// Filters are a whole number of the widest vector long.
constexpr size_t kTapGroup = 16;

// Each weight is a cubic in the position.
constexpr size_t kTerms = 4;

// The resampler's low-pass filter, a Kaiser-windowed sinc. The time between two input frames is cut
// into `phases` pieces. Within one, each tap's weight is a polynomial in x, from -0.5 to 0.5.
struct FilterTable {
  size_t taps;
  size_t phases;
  // In the order that a kernel reads them: [phase][tap / kTapGroup][power of x][tap % kTapGroup].
  AlignedArray<float> coefficients;
};

// Everyone who asks for the same filter gets the same table, which lives as long as they hold it.
// Allocates and locks, so it is not for the real-time thread; releasing a table takes no lock.
std::shared_ptr<const FilterTable> sharedFilterTable(double inRate, double outRate);

}  // namespace alsa_bridge
