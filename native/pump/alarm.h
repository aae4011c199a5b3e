#pragma once

#include <fcntl.h>
#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <system_error>

#include "rt/lock_free.h"

namespace alsa_bridge {

// Lets the real-time thread wake an event loop without calling into it: a byte on a socket.
class Alarm {
 public:
  Alarm() {
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0, ends_.data()) < 0) {
      throw std::system_error(errno, std::generic_category(), "socketpair");
    }
  }
  Alarm(const Alarm&) = delete;
  Alarm& operator=(const Alarm&) = delete;
  ~Alarm() {
    for (const int end : ends_) close(end);
  }

  // Control thread. A descriptor to read, which the caller closes; negative if none is left.
  [[nodiscard]] int listen() const { return fcntl(ends_[0], F_DUPFD_CLOEXEC, 0); }
  void arm() { isArmed_ = true; }

  // Real-time thread. Sends one byte for each arm().
  void raise() {
    if (isArmed_ && isArmed_.exchange(false)) send(ends_[1], "!", 1, MSG_NOSIGNAL);
  }

 private:
  std::array<int, 2> ends_{};
  LockFree<bool> isArmed_{false};
};

}  // namespace alsa_bridge
