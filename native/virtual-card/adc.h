#pragma once

#include <optional>
#include <vector>

#include "virtual-card/cable.h"
#include "virtual-card/crystal.h"
#include "virtual-card/samples.h"

namespace alsa_bridge::virtual_card {

// Samples the card's input at the crystal's true instants. The input is a cable, a clip, a tone for
// each channel, or else a tone on the first and, on the others, a sawtooth that tells the time.
class Adc {
 public:
  Adc(const Settings& settings, const Crystal& crystal);

  // `delaySeconds` is from the converter to the pointer.
  void start(double delaySeconds);
  void capture(const Samples& out, int64_t firstFrame, int64_t frames) const;

 private:
  void captureStretch(const Samples& out, int64_t outOffset, const Stretch& part) const;
  void captureStereoAsMono(const Samples& out, int64_t firstFrame, int64_t frames) const;
  void overlayClip(const Samples& out, int64_t firstFrame, int64_t frames) const;
  double condition(double value, double time, int64_t sampleIndex) const;

  const Settings& settings_;
  const Crystal& crystal_;
  std::optional<Cable> cable_;
  std::vector<char> clip_;
  bool hasStarted_ = false;
  bool swapsSides_ = false;
  double delaySeconds_ = 0;
};

}  // namespace alsa_bridge::virtual_card
