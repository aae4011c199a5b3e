#pragma once

#include <alsa/asoundlib.h>

#include <string>
#include <vector>

#include "virtual-card/faults.h"

namespace alsa_bridge::virtual_card {

struct RateChange {
  double time;
  double rate;
};

// A card's entry in the ALSA configuration. src/virtual/ writes it and documents each setting.
// Times are seconds since `epoch`, which is a reading of CLOCK_MONOTONIC.
struct Settings {
  explicit Settings(snd_config_t* entry);

  double now() const;

  double epoch;

  std::vector<unsigned> formats, channels, rates, periodBytes, bufferBytes, periods, periodCounts;
  bool mmap;
  std::vector<unsigned> rejectedRates, rejectedFormats;
  double rejectPeriodBytesUnder;

  double ppm, stepMs, stepSpreadMs, jitterMs;
  std::vector<RateChange> trueRates;
  double wanderPpm, wanderSeconds, lossEverySeconds, lossMs;
  double delayMs, queueMs;

  double toneHz, rightToneHz, gain, dcOffset, noise;
  std::vector<double> channelTonesHz;
  std::string channelMap;
  bool stereoAsMono;
  double cableDelayMs;

  FaultSchedule faults;
  bool failStartAfterSuspend, swapSidesAfterRestart;
  double staleMsAfterRestart;

  // Empty when the card does without.
  std::string playedFile, eventFile, lockFile, cableInFile, cableOutFile, clipFile;
};

}  // namespace alsa_bridge::virtual_card
