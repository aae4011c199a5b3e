#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "virtual-card/crystal.h"
#include "virtual-card/samples.h"

namespace alsa_bridge::virtual_card {

// The analog signal between a playback card and a capture card, which may be in two processes.
// One end stores frames and their clock in a mapped file; the other reads the band-limited
// waveform at any instant. It follows the playback's first rate only, up to any stall.
class Cable {
 public:
  explicit Cable(const std::string& path);
  Cable(const Cable&) = delete;
  Cable& operator=(const Cable&) = delete;
  ~Cable();

  // The playback's end.
  void prepare();
  void start(const Stretch& stretch);
  void stop(double time);
  void put(int64_t frame, StereoFrame value);

  // The capture's end. `frameSeconds` is its own rate, and sets its anti-alias filter.
  StereoFrame sample(double time, double frameSeconds) const;

 private:
  struct Run;
  struct Shared;

  Run& currentRun() const;
  const Run* runAt(double time) const;
  float kernelAt(double zeroCrossings) const;

  Shared* shared_;
  std::vector<float> kernel_;
};

}  // namespace alsa_bridge::virtual_card
