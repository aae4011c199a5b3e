#pragma once

#include <sys/file.h>

#include <chrono>
#include <string>
#include <thread>

#include "virtual-card/descriptor.h"
#include "virtual-card/settings.h"

namespace alsa_bridge::virtual_card {

// One handle's hold on a card. It is refused as a real open would be, and logged for tests.
class Claim {
 public:
  Claim(const Settings& settings, bool isPlayback)
      : settings_(settings),
        side_(isPlayback ? "playback" : "capture"),
        events_(settings.eventFile, O_WRONLY | O_APPEND),
        lock_(settings.lockFile.empty() ? "" : settings.lockFile + "." + side_, O_RDWR) {
    hangIfScheduled();
    const int error = refusal();
    log(error ? "refused" : "open");
    if (error) refuseOpen(error);
  }

  Claim(const Claim&) = delete;
  Claim& operator=(const Claim&) = delete;
  ~Claim() { log("close"); }

 private:
  void hangIfScheduled() const {
    const auto hangs = [&] { return settings_.faults.isActive(Fault::kHungOpen, settings_.now()); };
    if (hangs()) log("hung");
    while (hangs()) std::this_thread::sleep_for(std::chrono::milliseconds(10));
  }

  int refusal() const {
    const double now = settings_.now();
    const auto isActive = [&](Fault kind) { return settings_.faults.isActive(kind, now); };
    if (isActive(Fault::kUnplug) || isActive(Fault::kSilentUnplug)) return ENOENT;
    if (isActive(Fault::kDenied)) return EACCES;
    if (isActive(Fault::kBusy)) return EBUSY;
    if (isActive(Fault::kNotReady)) return EAGAIN;
    return lock_.isOpen() && flock(lock_.get(), LOCK_EX | LOCK_NB) < 0 ? EBUSY : 0;
  }

  void log(const char* event) const {
    const auto microseconds = static_cast<int64_t>(settings_.now() * 1e6);
    const std::string line = std::to_string(microseconds) + " " + event + " " + side_ + "\n";
    events_.append(line.data(), line.size());
  }

  const Settings& settings_;
  const char* side_;
  Descriptor events_;
  Descriptor lock_;
};

}  // namespace alsa_bridge::virtual_card
