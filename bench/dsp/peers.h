#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <vector>

#include "case.h"

namespace bench {

// Room for all that one period can become.
constexpr size_t kMostOutFrames = 4 * kPeriodFrames;

// Takes the next kPeriodFrames of stereo sound, and returns how many frames it gave for them.
using Stream = std::function<size_t(const float* in, float* out)>;

struct Contender {
  std::string name;
  // From `inRate` times kDrift to kOutRate.
  std::function<Stream(int inRate)> open;
};

constexpr const char* kZita = "zita-resampler 32";
constexpr const char* kSamplerateBest = "libsamplerate best";

struct MissingPeer {
  const char* name;
  const char* debianPackage;
};

struct Peers {
  std::vector<Contender> installed;
  std::vector<MissingPeer> missing;
};

Peers findPeers();

}  // namespace bench
