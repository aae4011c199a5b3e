#include "dsp/dc_blocker.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace alsa_bridge {
namespace {

// Costs 0.04 dB at 20 Hz, and a step in the offset falls by 60 dB in about half a second.
constexpr double kCornerHz = 2;

// Below the last bit of 32-bit audio. Ending the decay here gives true silence and no denormals.
constexpr double kNegligible = 1e-10;

}  // namespace

DcBlocker::DcBlocker(double rate, int channels)
    : trackingPerFrame_(-std::expm1(-2 * std::numbers::pi * kCornerHz / rate)),
      offsets_(channels) {}

void DcBlocker::apply(float* audio, size_t frames) {
  if (!started_ && frames > 0) {
    std::copy_n(audio, offsets_.size(), offsets_.begin());
    started_ = true;
  }
  for (size_t frame = 0; frame < frames; frame++) {
    for (double& offset : offsets_) {
      const double difference = *audio - offset;
      const double signal = std::abs(difference) < kNegligible ? 0 : difference;
      offset += trackingPerFrame_ * signal;
      // The mean of the offsets before and after this frame gives unity gain in the treble.
      *audio++ = static_cast<float>(signal * (1 - trackingPerFrame_ / 2));
    }
  }
}

}  // namespace alsa_bridge
