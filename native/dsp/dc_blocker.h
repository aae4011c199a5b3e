#pragma once

#include <cstddef>
#include <vector>

namespace alsa_bridge {

// A first-order high-pass filter that removes a constant offset. It takes the first frame for the
// offset, so a device whose silence is not zero starts without a thump.
class DcBlocker {
 public:
  DcBlocker(double rate, int channels);

  // Filters interleaved audio in place.
  void apply(float* audio, size_t frames);

 private:
  double trackingPerFrame_;
  std::vector<double> offsets_;
  bool started_ = false;
};

}  // namespace alsa_bridge
