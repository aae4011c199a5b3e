#pragma once

#include <cstddef>
#include <vector>

namespace alsa_bridge {

// Carries interleaved audio from one number of channels to another, in ALSA's order: front left and
// right, rear left and right, centre, LFE, side left and right.
//
// A channel goes to its own speaker where there is one, and mono to both fronts. Other channels are
// mixed into the nearest speakers, scaled so that the mix cannot clip. The LFE and channels past
// the eighth are dropped when they have no place.
class ChannelMap {
 public:
  ChannelMap(int inChannels, int outChannels, bool swapLeftRight);

  bool isIdentity() const { return identity_; }

  // `in` and `out` must not overlap.
  void apply(const float* in, float* out, size_t frames) const;

 private:
  struct Route {
    int from;
    int to;
    float gain;
  };

  int inChannels_;
  int outChannels_;
  std::vector<Route> routes_;
  bool identity_;
};

}  // namespace alsa_bridge
