#include "dsp/channel_map.h"

#include <algorithm>
#include <numbers>

namespace alsa_bridge {
namespace {

// Channels past the eighth have no agreed speaker and go by their index.
enum Speaker : int { FrontLeft, FrontRight, RearLeft, RearRight, Centre, Lfe, SideLeft, SideRight };

// -3 dB, the usual weight of the centre and the surrounds in a downmix.
constexpr float kFoldGain = std::numbers::sqrt2_v<float> / 2;

int speakerOf(int channel, int channels) {
  // ALSA's three-channel layout is surround21.
  return channels == 3 && channel == 2 ? Lfe : channel;
}

// -1 when the layout has no such speaker.
int channelOf(int speaker, int channels) {
  for (int channel = 0; channel < channels; channel++) {
    if (speakerOf(channel, channels) == speaker) return channel;
  }
  return -1;
}

bool isOneOfPair(int speaker) {
  return speaker <= SideRight && speaker != Centre && speaker != Lfe;
}

// The gain from one speaker of the source to each channel of a layout of two or more.
std::vector<float> spread(int speaker, int channels) {
  std::vector<float> gains(channels);
  if (const int own = channelOf(speaker, channels); own >= 0) {
    gains[own] = 1;
  } else if (speaker == Centre) {
    gains[FrontLeft] = gains[FrontRight] = kFoldGain;
  } else if (isOneOfPair(speaker)) {
    const int side = speaker % 2;
    const int rear = channelOf(RearLeft + side, channels);
    gains[rear >= 0 ? rear : FrontLeft + side] = kFoldGain;
  }
  return gains;
}

}  // namespace

ChannelMap::ChannelMap(int inChannels, int outChannels, bool swapLeftRight)
    : inChannels_(inChannels),
      outChannels_(outChannels),
      identity_(inChannels == outChannels && (inChannels == 1 || !swapLeftRight)) {
  std::vector<float> sums(outChannels);
  for (int from = 0; from < inChannels; from++) {
    int speaker = speakerOf(from, inChannels);
    // Seven channels have a left side speaker without its partner.
    if (swapLeftRight && isOneOfPair(speaker) && (from ^ 1) < inChannels) speaker ^= 1;
    std::vector<float> gains = spread(speaker, std::max(outChannels, 2));
    if (inChannels == 1) gains[FrontRight] = 1;
    if (outChannels == 1) gains[0] = (gains[FrontLeft] + gains[FrontRight]) / 2;
    for (int to = 0; to < outChannels; to++) {
      if (gains[to] > 0) routes_.push_back({from, to, gains[to]});
      sums[to] += gains[to];
    }
  }
  const float loudest = *std::max_element(sums.begin(), sums.end());
  for (Route& route : routes_) route.gain /= loudest;
}

void ChannelMap::apply(const float* in, float* out, size_t frames) const {
  std::fill_n(out, frames * outChannels_, 0.f);
  for (const auto [from, to, gain] : routes_) {
    for (size_t frame = 0; frame < frames; frame++) {
      out[frame * outChannels_ + to] += gain * in[frame * inChannels_ + from];
    }
  }
}

}  // namespace alsa_bridge
