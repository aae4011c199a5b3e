#include "targets.h"

#include "dsp/kernels/kernel.h"
#include "peers.h"

namespace bench {
namespace {

std::optional<double> timeRatio(const Case* slow, const Case* fast) {
  if (slow == nullptr || fast == nullptr) return std::nullopt;
  return slow->nsPerFrame.median / fast->nsPerFrame.median;
}

}  // namespace

std::vector<Target> judge(const Cases& cases) {
  const auto find = [&](const char* group, const std::string& name,
                        std::optional<int> inRate = {}) -> const Case* {
    for (const Case& one : cases) {
      const bool isStereoPeriod = one.channels == 2 && one.blockFrames == kPeriodFrames;
      if (isStereoPeriod && one.group == group && one.name == name && one.inRate == inRate)
        return &one;
    }
    return nullptr;
  };
  const std::string ownName = std::string("alsa-bridge ") + alsa_bridge::bestKernel().name;
  std::vector<Target> targets;
  for (const int inRate : kInRates) {
    const Case* own = find("resampler", ownName, inRate);
    const std::string subject = "Resampler from " + std::to_string(inRate) + " Hz: ";
    targets.push_back({subject + "THD+N in dB", -135, true, own ? own->thdNoiseDb : std::nullopt});
    targets.push_back({subject + "times as fast as " + kZita, 4, false,
                       timeRatio(find("resampler", kZita, inRate), own)});
    targets.push_back({subject + "times as fast as " + kSamplerateBest, 50, false,
                       timeRatio(find("resampler", kSamplerateBest, inRate), own)});
  }
  targets.push_back(
      {std::string("Whole path: times as fast as ") + kZita + " alone", 3, false,
       timeRatio(find("resampler", kZita, kOutRate), find("path", "S16 to S16", kOutRate))});
  targets.push_back({"Ring, one thread: times as long as two memcpy calls", 1.25, true,
                     timeRatio(find("ring", "ring"), find("ring", "two memcpy calls"))});
  return targets;
}

}  // namespace bench
