#pragma once

#include <poll.h>

#include <functional>
#include <span>

namespace alsa_bridge {

// Runs `body` on a thread that nobody joins, so that a driver or sound server that hangs can hold
// up neither stop() nor the end of the process. `body` must own all that it uses.
// The process waits a moment at exit for such threads to end.
void runDetached(const char* name, std::function<void()> body);

// Asks for SCHED_FIFO for the calling thread, and says whether it was granted.
bool requestRealtime();

// Sleeps until a descriptor is ready or the monotonic clock reaches `deadlineSeconds`.
void pollUntil(std::span<pollfd> descriptors, double deadlineSeconds);

// Wakes another thread without a lock.
class Wakeup {
 public:
  Wakeup();
  Wakeup(const Wakeup&) = delete;
  Wakeup& operator=(const Wakeup&) = delete;
  ~Wakeup();

  void signal() const;
  void clear() const;
  [[nodiscard]] pollfd descriptor() const { return {fd_, POLLIN, 0}; }
  void waitUntil(double deadlineSeconds) const;

 private:
  int fd_;
};

}  // namespace alsa_bridge
