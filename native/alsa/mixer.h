#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace alsa_bridge {

struct MixerControl {
  enum class Kind : std::uint8_t { kSwitch, kLevel, kChoice };

  unsigned id = 0;
  std::string name;
  unsigned index = 0;
  unsigned device = 0;
  Kind kind = Kind::kSwitch;
  std::vector<long> values;  // One for each channel.
  bool silent = false;       // A level whose every channel is at a gain that lets nothing through.
  std::string chosen;        // A choice's current item.
};

// The active mixer controls of a card; none if it cannot be read. Neither function prints.
std::vector<MixerControl> readMixer(int card);

// Sets every channel of a switch. False if the card or the control refuses.
bool writeMixerSwitch(int card, unsigned id, bool isOn);

}  // namespace alsa_bridge
