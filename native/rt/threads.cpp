#include "rt/threads.h"

#include <pthread.h>
#include <sched.h>
#include <sys/eventfd.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cerrno>
#include <cstdlib>
#include <system_error>
#include <thread>
#include <utility>

#include "alsa/pcm_handle.h"
#include "pump/frame_clock.h"

namespace alsa_bridge {
namespace {

// Above every ordinary process, below the sound servers and the kernel's interrupt threads.
constexpr int kRealtimePriority = 10;
constexpr double kExitPatienceSeconds = 0.25;

std::atomic<int> runningThreads{0};

// Libraries are torn down after this, which a thread still inside one would not survive.
void awaitThreads() {
  const double deadline = monotonicSeconds() + kExitPatienceSeconds;
  while (runningThreads > 0 && monotonicSeconds() < deadline) usleep(1000);
}

bool setFifo(int priority) {
  sched_param parameters{};
  parameters.sched_priority = priority;
  return sched_setscheduler(0, SCHED_FIFO | SCHED_RESET_ON_FORK, &parameters) == 0;
}

}  // namespace

void runDetached(const char* name, std::function<void()> body) {
  [[maybe_unused]] static const int registered = std::atexit(awaitThreads);
  ++runningThreads;
  try {
    std::thread([name, body = std::move(body)]() mutable {
      pthread_setname_np(pthread_self(), name);
      silenceAlsaOnThisThread();
      body();
      body = nullptr;
      --runningThreads;
    }).detach();
  } catch (...) {
    --runningThreads;
    throw;
  }
}

bool requestRealtime() {
  prctl(PR_SET_TIMERSLACK, 1);  // an ordinary thread's timers are otherwise 50 µs late
  if (setFifo(kRealtimePriority)) return true;
  rlimit limit{};
  return getrlimit(RLIMIT_RTPRIO, &limit) == 0 && limit.rlim_cur > 0 &&
         setFifo(static_cast<int>(std::min<rlim_t>(limit.rlim_cur, kRealtimePriority)));
}

void pollUntil(std::span<pollfd> descriptors, double deadlineSeconds) {
  timespec timeout{};
  const bool isTimed = deadlineSeconds != kNever;
  if (isTimed) {
    const double seconds = std::max(0.0, deadlineSeconds - monotonicSeconds());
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

void Wakeup::waitUntil(double deadlineSeconds) const {
  pollfd self = descriptor();
  pollUntil({&self, 1}, deadlineSeconds);
  clear();
}

}  // namespace alsa_bridge
