#pragma once

#include <string>
#include <vector>

namespace alsa_bridge {

// Learns through inotify when any process opens or closes one of some files. Opens none itself.
class OpenWatch {
 public:
  struct Activity {
    // Opens less closes. The kernel merges like events that wait unread, so it may be off.
    int balance = 0;
    // The last event was an open, so whoever caused it had the file open when it was read.
    bool endsWithOpen = false;
  };

  // Skips a path that is gone. Throws std::system_error.
  explicit OpenWatch(const std::vector<std::string>& paths);
  OpenWatch(const OpenWatch&) = delete;
  OpenWatch& operator=(const OpenWatch&) = delete;
  ~OpenWatch();

  // Readable when there is activity to take.
  [[nodiscard]] int descriptor() const { return descriptor_; }

  // What has happened since the last call. Does not block.
  [[nodiscard]] Activity take() const;

 private:
  int descriptor_;
};

}  // namespace alsa_bridge
