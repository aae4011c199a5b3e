#include "alsa/configuration.h"

#include <dirent.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <mutex>
#include <string>
#include <string_view>

namespace alsa_bridge {
namespace {

// For a container whose /dev is fixed, where only this tells that a card has come.
std::string kernelCardList() {
  std::string text;
  const int file = open("/proc/asound/cards", O_RDONLY | O_CLOEXEC);
  if (file < 0) return text;
  char chunk[4096];
  for (ssize_t size = 0; (size = read(file, chunk, sizeof chunk)) > 0;) text.append(chunk, size);
  close(file);
  return text;
}

// A text that changes when a card comes or goes, and when udev lets us open one: libasound skips
// a card that it may not open.
std::string describeCards() {
  std::string text = kernelCardList();
  DIR* folder = opendir("/dev/snd");
  if (!folder) return text;
  while (const dirent* entry = readdir(folder)) {
    struct stat node {};
    if (!std::string_view(entry->d_name).starts_with("controlC") ||
        fstatat(dirfd(folder), entry->d_name, &node, 0) < 0) {
      continue;
    }
    const bool mayOpen = faccessat(dirfd(folder), entry->d_name, R_OK, 0) == 0;
    text += entry->d_name;
    text += (mayOpen ? " open " : " closed ") + std::to_string(node.st_ino) + '\n';
  }
  closedir(folder);
  return text;
}

// libasound loads the cards' definitions into a tree at the first look-up that needs them. So the
// tree that was read from the files is never searched, and each set of cards gets a copy of it.
// Reading the files again would also do, but that asks whether PulseAudio runs, and could turn
// `default` into a microphone while the server restarts.
class ConfigurationCache {
 public:
  Configuration current() {
    const std::lock_guard lock(mutex_);
    const int updated = snd_config_update_r(&unsearched_, &files_, nullptr);
    std::string cards = describeCards();
    if (updated != 0 || cards != cards_) copy_.reset();
    if (updated < 0) return {nullptr, updated};
    if (!copy_) {
      snd_config_t* copy = nullptr;
      if (const int error = snd_config_copy(&copy, unsearched_); error < 0) return {nullptr, error};
      copy_.reset(copy, snd_config_delete);
      cards_ = std::move(cards);
    }
    return {copy_, 0};
  }

 private:
  std::mutex mutex_;
  snd_config_t* unsearched_ = nullptr;
  snd_config_update_t* files_ = nullptr;
  std::shared_ptr<snd_config_t> copy_;
  std::string cards_;
};

}  // namespace

Configuration currentConfiguration() {
  // Never destroyed, since a PCM's thread may still be opening while the process exits.
  static auto* cache = new ConfigurationCache;
  return cache->current();
}

}  // namespace alsa_bridge
