#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "virtual-card/crystal.h"
#include "virtual-card/scatter.h"

namespace alsa_bridge::virtual_card {

// What a driver knows of the true position: it learns of it in steps, each a little late.
class PointerSteps {
 public:
  PointerSteps(const Settings& settings, const Crystal& crystal)
      : settings_(settings), crystal_(crystal) {}

  void configure(unsigned rate, int64_t periodFrames) {
    const double framesPerMs = rate * 1e-3;
    stepFrames_ = settings_.stepMs > 0
                      ? std::max<int64_t>(1, std::llround(settings_.stepMs * framesPerMs))
                      : periodFrames;
    spreadFrames_ =
        std::min(settings_.stepSpreadMs * framesPerMs, static_cast<double>(stepFrames_ - 1));
  }

  int64_t positionAt(double time) const {
    int64_t step = crystal_.positionAt(time) / stepFrames_;
    while (step > 0 && timeOf(step) > time) step--;
    return positionOf(step);
  }

  // When the pointer first shows `position` or more.
  double timeToReach(int64_t position) const {
    const int64_t step = position / stepFrames_;
    return timeOf(positionOf(step) >= position ? step : step + 1);
  }

 private:
  int64_t positionOf(int64_t step) const {
    return step * stepFrames_ + static_cast<int64_t>(scatter(-step) * spreadFrames_);
  }

  double timeOf(int64_t step) const {
    return crystal_.timeOf(positionOf(step)) + scatter(step) * settings_.jitterMs * 1e-3;
  }

  const Settings& settings_;
  const Crystal& crystal_;
  int64_t stepFrames_ = 1;
  double spreadFrames_ = 0;
};

}  // namespace alsa_bridge::virtual_card
