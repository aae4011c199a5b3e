#pragma once

#include <poll.h>

#include <functional>
#include <span>

namespace alsa_bridge {

// Runs `body` on a thread that nobody joins, so that a driver or sound server that hangs can hold
// up neither stop() nor the end of the process. `body` must own all that it uses.
// The process waits a moment at exit for such threads to end.
void runDetached(const char* name, std::function<void()> body);

// Sleeps until a descriptor is ready or `seconds` have passed on CLOCK_MONOTONIC.
void pollFor(std::span<pollfd> descriptors, double seconds);

// Wakes another thread without a lock.
class Wakeup {
 public:
  Wakeup();
  Wakeup(const Wakeup&) = delete;
  Wakeup& operator=(const Wakeup&) = delete;
  ~Wakeup();

  // Any thread.
  void signal() const;

  // The thread that is woken.
  void clear() const;
  [[nodiscard]] pollfd descriptor() const { return {fd_, POLLIN, 0}; }
  void wait() const;

 private:
  int fd_;
};

}  // namespace alsa_bridge
