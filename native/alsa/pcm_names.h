#pragma once

#include <optional>
#include <string>
#include <vector>

namespace alsa_bridge {

// What libasound's configuration makes of a PCM name.
struct PcmDefinition {
  struct Hardware {
    std::string card;  // A number, an id or a path.
    long device = 0;
    long subdevice = -1;
  };

  // The settings are in the syntax of an asoundrc.
  struct Plugin {
    std::string type;
    std::string settings;
    std::string slaveSettings;
    bool routesChannels = false;  // It has a ttable or a route policy.
  };

  std::string canonicalName;
  std::vector<Plugin> plugins;  // From the program to the device.
  std::optional<Hardware> hardware;
};

// Follows aliases and slaves as snd_pcm_open would, but opens no PCM and prints nothing.
std::optional<PcmDefinition> resolvePcmName(const std::string& name, bool isCapture);

// The PCMs that the configuration defines without arguments, other than those for each card.
std::vector<std::string> configuredPcmNames();

}  // namespace alsa_bridge
