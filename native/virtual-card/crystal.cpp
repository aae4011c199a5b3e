#include "virtual-card/crystal.h"

#include <cmath>
#include <numbers>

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
  if (!stretch) return kNever;
  const double time = stretch->timeOf(frame);
  return isEven() ? time : time + unevenness(time) - unevenness(stretches_.front().startTime);
}

int64_t Crystal::positionAt(double time) const {
  if (isEven()) return evenPositionAt(time);
  int64_t reached = 0;
  int64_t unreached = 2 * evenPositionAt(time) + 2;
  while (unreached - reached > 1) {
    const int64_t middle = (reached + unreached) / 2;
    (timeOf(middle) <= time ? reached : unreached) = middle;
  }
  return reached;
}

// How far wander and loss have put the frames back by `time`, plus a constant.
double Crystal::unevenness(double time) const {
  double seconds = 0;
  if (settings_.wanderPpm != 0) {
    const double radiansPerSecond = 2 * std::numbers::pi / settings_.wanderSeconds;
    seconds += settings_.wanderPpm * 1e-6 / radiansPerSecond * std::cos(radiansPerSecond * time);
  }
  if (settings_.lossMs != 0) {
    seconds += settings_.lossMs * 1e-3 * std::floor(time / settings_.lossEverySeconds);
  }
  return seconds;
}

int64_t Crystal::evenPositionAt(double time) const {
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
