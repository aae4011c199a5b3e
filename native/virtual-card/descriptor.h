#pragma once

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <string>
#include <system_error>

namespace alsa_bridge::virtual_card {

// Opening a card fails with this error number.
[[noreturn]] inline void refuseOpen(int error) {
  throw std::system_error(error, std::generic_category());
}

class Descriptor {
 public:
  explicit Descriptor(int fd) : fd_(fd) {
    if (fd < 0) refuseOpen(errno);
  }

  // An empty path gives a descriptor that is not open.
  Descriptor(const std::string& path, int flags) {
    if (path.empty()) return;
    fd_ = open(path.c_str(), flags | O_CREAT | O_CLOEXEC, 0600);
    if (fd_ < 0) refuseOpen(errno);
  }

  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;
  ~Descriptor() {
    if (isOpen()) close(fd_);
  }

  bool isOpen() const { return fd_ >= 0; }
  int get() const { return fd_; }

  // A full disk shortens a log, which its reader notices; the card plays on.
  void append(const void* bytes, size_t size) const {
    if (isOpen()) [[maybe_unused]]
      const ssize_t written = write(fd_, bytes, size);
  }

 private:
  int fd_ = -1;
};

}  // namespace alsa_bridge::virtual_card
