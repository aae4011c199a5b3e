#pragma once

#include <cstddef>
#include <vector>

#include "dsp/speaker.h"

namespace alsa_bridge {

struct ChannelLayout {
  int channels = 0;
  Speakers speakers{};  // Empty when the device does not say.
};

// Carries interleaved audio from a capture's channels to a playback's.
//
// A channel goes to its own speaker where there is one, and mono to both fronts. Other channels are
// mixed into the nearest speakers, scaled so that the mix cannot clip. The LFE is dropped when it
// has no place. A device that names no speakers counts as its first pair, but the channels of such
// a capture all keep their numbers on a playback that has enough of them.
class ChannelMap {
 public:
  // `picked` replaces the capture's layout: one channel (from 0) as mono, or two as stereo.
  ChannelMap(const ChannelLayout& in, const ChannelLayout& out, const std::vector<int>& picked,
             bool swapLeftRight);

  bool isIdentity() const { return isIdentity_; }

  // `in` and `out` must not overlap.
  void apply(const float* in, float* out, size_t frames) const;

 private:
  struct Route {
    int from;
    int to;
    float gain;
  };

  void addRoute(Route added);
  void scaleToFit();

  int inChannels_;
  int outChannels_;
  std::vector<Route> routes_;
  bool isIdentity_;
};

}  // namespace alsa_bridge
