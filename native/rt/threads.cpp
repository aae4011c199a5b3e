#include "rt/threads.h"

#include <pthread.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <system_error>
#include <thread>
#include <utility>

#include "rt/clock.h"
#include "rt/lock_free.h"

namespace alsa_bridge {
namespace {

constexpr double kExitTimeoutSeconds = 0.25;
constexpr double kLongestTimeoutSeconds = 1e9;  // fits a 32-bit time_t

LockFree<int> runningThreads{0};

// Lets a thread that is closing its PCM finish before the libraries are torn down. One that is
// still there after the timeout is asleep in a driver or on a socket, and ends with the process.
void awaitThreads() {
  const double deadline = nowSeconds() + kExitTimeoutSeconds;
  while (runningThreads > 0 && nowSeconds() < deadline) usleep(1000);
}

}  // namespace

void runDetached(const char* name, std::function<void()> body) {
  [[maybe_unused]] static const int registered = std::atexit(awaitThreads);
  ++runningThreads;
  try {
    std::thread([name, body = std::move(body)]() mutable {
      pthread_setname_np(pthread_self(), name);
      body();
      body = nullptr;
      --runningThreads;
    }).detach();
  } catch (...) {
    --runningThreads;
    throw;
  }
}

void pollFor(std::span<pollfd> descriptors, double seconds) {
  timespec timeout{};
  const bool isTimed = seconds < kLongestTimeoutSeconds;
  if (isTimed && seconds > 0) {
    timeout.tv_sec = static_cast<time_t>(seconds);
    timeout.tv_nsec = static_cast<long>((seconds - static_cast<double>(timeout.tv_sec)) * 1e9);
  }
  ppoll(descriptors.data(), descriptors.size(), isTimed ? &timeout : nullptr, nullptr);
}

Wakeup::Wakeup() : fd_(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)) {
  if (fd_ < 0) throw std::system_error(errno, std::generic_category(), "eventfd");
}

Wakeup::~Wakeup() { close(fd_); }

void Wakeup::signal() const { eventfd_write(fd_, 1); }

void Wakeup::clear() const {
  eventfd_t count = 0;
  eventfd_read(fd_, &count);
}

void Wakeup::wait() const {
  pollfd self = descriptor();
  pollFor({&self, 1}, kNever);
  clear();
}

}  // namespace alsa_bridge
