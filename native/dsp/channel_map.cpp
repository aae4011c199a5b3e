#include "dsp/channel_map.h"

#include <algorithm>
#include <numbers>
#include <utility>

namespace alsa_bridge {
namespace {

using enum Speaker;

// -3 dB, the usual weight of the centre and the surrounds in a downmix.
constexpr float kFoldGain = std::numbers::sqrt2_v<float> / 2;

constexpr std::pair<Speaker, Speaker> kPairs[] = {{FrontLeft, FrontRight},
                                                  {RearLeft, RearRight},
                                                  {SideLeft, SideRight},
                                                  {OtherFrontLeft, OtherFrontRight}};

// A captured channel and where it is to be heard.
struct Feed {
  int channel;
  Speaker speaker;
};

// A playback's channel and how much of a feed it gets.
struct Share {
  int channel;
  float gain;
};

Speaker mirrored(Speaker speaker) {
  for (const auto& [left, right] : kPairs) {
    if (speaker == left) return right;
    if (speaker == right) return left;
  }
  return speaker;
}

// -1 when there is no such speaker.
int channelOf(Speaker speaker, const Speakers& speakers) {
  const auto found = std::ranges::find(speakers, speaker);
  return found == speakers.end() ? -1 : static_cast<int>(found - speakers.begin());
}

// It always has both fronts, which mono has in one channel.
Speakers playbackSpeakers(const ChannelLayout& out) {
  const bool hasFronts =
      channelOf(FrontLeft, out.speakers) >= 0 && channelOf(FrontRight, out.speakers) >= 0;
  return hasFronts ? out.speakers : Speakers{FrontLeft, FrontRight};
}

std::vector<Feed> feedsOf(const ChannelLayout& in, const std::vector<int>& picked) {
  if (!picked.empty()) return {{picked.front(), FrontLeft}, {picked.back(), FrontRight}};
  if (in.speakers.empty()) return {{0, FrontLeft}, {std::min(1, in.channels - 1), FrontRight}};
  std::vector<Feed> feeds;
  feeds.reserve(in.speakers.size());
  for (const Speaker speaker : in.speakers)
    feeds.push_back({static_cast<int>(feeds.size()), speaker});
  return feeds;
}

std::vector<Share> sharesOf(Speaker speaker, const Speakers& speakers) {
  if (speaker == None) return {};
  if (const int own = channelOf(speaker, speakers); own >= 0) return {{own, 1}};
  const auto foldInto = [&](std::initializer_list<Speaker> neighbours) {
    std::vector<Share> shares;
    for (const Speaker neighbour : neighbours) {
      for (const auto [channel, gain] : sharesOf(neighbour, speakers)) {
        shares.push_back({channel, gain * kFoldGain});
      }
    }
    return shares;
  };
  // The surrounds of 5.1 are called rear by some devices and side by others.
  const auto surround = [&](Speaker twin, Speaker front) {
    const int channel = channelOf(twin, speakers);
    return channel >= 0 ? std::vector<Share>{{channel, 1}} : foldInto({front});
  };
  switch (speaker) {
    case Centre:
      return foldInto({FrontLeft, FrontRight});
    case RearCentre:
      return foldInto({RearLeft, RearRight});
    case RearLeft:
      return surround(SideLeft, FrontLeft);
    case RearRight:
      return surround(SideRight, FrontRight);
    case SideLeft:
      return surround(RearLeft, FrontLeft);
    case SideRight:
      return surround(RearRight, FrontRight);
    case OtherFrontLeft:
      return foldInto({FrontLeft});
    case OtherFrontRight:
      return foldInto({FrontRight});
    default:
      return {};
  }
}

// Where a channel past the first pair goes when the capture names no speakers; -1 for nowhere.
int channelByNumber(int from, const Speakers& speakers, bool swapLeftRight) {
  const Speaker speaker = from < std::ssize(speakers) ? speakers[from] : None;
  if (speaker == FrontLeft || speaker == FrontRight) return -1;
  if (!swapLeftRight || mirrored(speaker) == speaker) return from;
  const int opposite = channelOf(mirrored(speaker), speakers);
  return opposite >= 0 ? opposite : from;
}

}  // namespace

ChannelMap::ChannelMap(const ChannelLayout& in, const ChannelLayout& out,
                       const std::vector<int>& picked, bool swapLeftRight)
    : inChannels_(in.channels), outChannels_(out.channels) {
  const Speakers speakers = playbackSpeakers(out);
  for (const auto [from, speaker] : feedsOf(in, picked)) {
    if (from >= inChannels_) continue;
    for (const auto [to, gain] : sharesOf(swapLeftRight ? mirrored(speaker) : speaker, speakers)) {
      addRoute({from, outChannels_ == 1 ? 0 : to, gain});
    }
  }
  if (picked.empty() && in.speakers.empty() && inChannels_ <= outChannels_) {
    for (int from = 2; from < inChannels_; from++) {
      const int to = channelByNumber(from, speakers, swapLeftRight);
      if (to >= 0) addRoute({from, to, 1});
    }
  }
  scaleToFit();
  const auto isStraight = [](Route route) { return route.from == route.to && route.gain == 1; };
  isIdentity_ = inChannels_ == outChannels_ && std::ssize(routes_) == inChannels_ &&
                std::ranges::all_of(routes_, isStraight);
}

void ChannelMap::addRoute(Route added) {
  const auto same = std::ranges::find_if(
      routes_, [&](Route route) { return route.from == added.from && route.to == added.to; });
  if (same == routes_.end()) {
    routes_.push_back(added);
  } else {
    same->gain += added.gain;
  }
}

void ChannelMap::scaleToFit() {
  std::vector<float> sums(outChannels_);
  for (const Route& route : routes_) sums[route.to] += route.gain;
  const float loudest = std::max(1.f, std::ranges::max(sums));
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
