#pragma once

#include <cstdint>
#include <vector>

#include "virtual-card/settings.h"

namespace alsa_bridge::virtual_card {

// Frames that follow each other at one rate.
struct Stretch {
  int64_t firstFrame;
  int64_t endFrame;
  double startTime;
  double frameSeconds;

  double timeOf(int64_t frame) const {
    return startTime + static_cast<double>(frame - firstFrame) * frameSeconds;
  }
};

// The true instant of every frame of one run, through stalls, changes of rate, wander and loss.
class Crystal {
 public:
  explicit Crystal(const Settings& settings);

  // The clock stands still for good at `stuckAt`.
  void start(double time, unsigned nominalRate, double stuckAt);

  // Whether the stretches tell the true instants. If not, timeOf() adds the wander and the loss.
  bool isEven() const { return settings_.wanderPpm == 0 && settings_.lossMs == 0; }
  const std::vector<Stretch>& stretches() const { return stretches_; }
  // Null for a frame that never comes.
  const Stretch* stretchOf(int64_t frame) const;
  double timeOf(int64_t frame) const;
  int64_t positionAt(double time) const;

 private:
  int64_t evenPositionAt(double time) const;
  double unevenness(double time) const;
  double rateAt(double time, unsigned nominalRate) const;
  double nextChangeAfter(double time) const;

  const Settings& settings_;
  std::vector<Stretch> stretches_;
};

}  // namespace alsa_bridge::virtual_card
