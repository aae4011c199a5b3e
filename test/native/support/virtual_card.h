#pragma once

#include <unistd.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <functional>
#include <string>

#include "rt/clock.h"

namespace check {

// Defines the PCM `card` for as long as it lives. `faults` are in the plugin's own syntax.
class VirtualCard {
 public:
  explicit VirtualCard(const std::string& faults = "") {
    std::ofstream config(path_);
    config << "pcm_type.virtual_card.lib "
           << std::filesystem::absolute("build/Release/virtual_card.so") << std::fixed
           << "\npcm.card { type virtual_card epoch \"" << alsa_bridge::readClock(CLOCK_MONOTONIC)
           << R"(" formats "S16_LE" channels "2" rates "48000" periodBytes "192 65536")"
           << R"( bufferBytes "384 262144" periods "2 1024" stepMs "1" toneHz "997" faults ")"
           << faults << "\" }\n";
    setenv("ALSA_CONFIG_PATH", path_.c_str(), 1);
  }
  VirtualCard(const VirtualCard&) = delete;
  VirtualCard& operator=(const VirtualCard&) = delete;
  ~VirtualCard() { unlink(path_.c_str()); }

 private:
  std::filesystem::path path_ =
      std::filesystem::temp_directory_path() / ("virtual-card-" + std::to_string(getpid()));
};

inline bool eventually(const std::function<bool()>& condition) {
  const double deadline = alsa_bridge::nowSeconds() + 20;
  while (!condition()) {
    if (alsa_bridge::nowSeconds() > deadline) return false;
    usleep(2000);
  }
  return true;
}

}  // namespace check
