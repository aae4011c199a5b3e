#include "virtual-card/crystal.h"

#include <cmath>

namespace alsa_bridge::virtual_card {
namespace {

// Thirty years: beyond any run, and its frames still count exactly in a double.
constexpr double kLongestRunSeconds = 1e9;

}  // namespace

Crystal::Crystal(const Settings& settings) : settings_(settings) {
  // Reserved here, as a stream may be started from a real-time thread.
  stretches_.reserve(2 * settings.faults.windows.size() + settings.trueRates.size() + 1);
}

void Crystal::start(double time, unsigned nominalRate, double stuckAt) {
  stretches_.clear();
  const double lastTime = std::min(stuckAt, time + kLongestRunSeconds);
  int64_t frame = 0;
  while (time < lastTime) {
    const double until = std::min(nextChangeAfter(time), lastTime);
    if (settings_.faults.isActive(Fault::kStall, time)) {
      time = until;
      continue;
    }
    const double rate = rateAt(time, nominalRate);
    const auto frames = static_cast<int64_t>(std::ceil((until - time) * rate));
    stretches_.push_back({frame, frame + frames, time, 1 / rate});
    frame += frames;
    time = std::max(until, stretches_.back().timeOf(frame));
  }
}

const Stretch* Crystal::stretchOf(int64_t frame) const {
  for (const Stretch& stretch : stretches_) {
    if (frame < stretch.endFrame) return &stretch;
  }
  return nullptr;
}

double Crystal::timeOf(int64_t frame) const {
  const Stretch* stretch = stretchOf(frame);
  return stretch ? stretch->timeOf(frame) : kNever;
}

int64_t Crystal::positionAt(double time) const {
  int64_t position = 0;
  for (const Stretch& stretch : stretches_) {
    if (time < stretch.startTime) break;
    const auto elapsed = static_cast<int64_t>((time - stretch.startTime) / stretch.frameSeconds);
    position = std::min(stretch.firstFrame + elapsed, stretch.endFrame);
  }
  return position;
}

double Crystal::rateAt(double time, unsigned nominalRate) const {
  double rate = nominalRate;
  for (const RateChange& change : settings_.trueRates) {
    if (change.time <= time) rate = change.rate;
  }
  return rate * (1 + settings_.ppm * 1e-6);
}

double Crystal::nextChangeAfter(double time) const {
  double next = kNever;
  const auto consider = [&](double change) {
    if (change > time) next = std::min(next, change);
  };
  for (const RateChange& change : settings_.trueRates) consider(change.time);
  for (const FaultWindow& window : settings_.faults.windows) {
    if (window.kind != Fault::kStall) continue;
    consider(window.start);
    consider(window.end);
  }
  return next;
}

}  // namespace alsa_bridge::virtual_card
