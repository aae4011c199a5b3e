#include "rt/realtime_thread.h"

#include <sched.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <algorithm>
#include <utility>

#include "rt/threads.h"
#include "rt/time_limit.h"

namespace alsa_bridge {
namespace {

// Above every ordinary process, below the sound servers and the kernel's interrupt threads.
constexpr int kRealtimePriority = 10;
// The thread is made to sleep after at most twice this much work.
constexpr double kLongestSpinSeconds = kLeastTimeLimitSeconds / 10;
constexpr double kRestSeconds = 0.0002;
constexpr double kSweepIntervalSeconds = 0.25;

bool setFifo(int priority) {
  sched_param parameters{};
  parameters.sched_priority = priority;
  return syscall(SYS_sched_setscheduler, 0, SCHED_FIFO | SCHED_RESET_ON_FORK, &parameters) == 0;
}

}  // namespace

Priority RealtimeThread::priority() const {
  const bool hasAsked = hasAsked_;  // first, or a request that succeeds now would seem denied
  if (isTimeLimitTooLow()) return Priority::TimeLimit;
  if (id_ != 0 && isRealtimeThread(id_)) return Priority::Realtime;
  return hasAsked ? Priority::Denied : Priority::Pending;
}

void RealtimeThread::attach() {
  prctl(PR_SET_TIMERSLACK, 1);  // an ordinary thread's timers are otherwise 50 µs late
  wokeSeconds_ = nowSeconds();
  id_ = static_cast<int>(syscall(SYS_gettid));
}

void RealtimeThread::requestRealtime() {
  if (hasAsked_) return;
  rlimit limit{};
  if (!isTimeLimitTooLow() && !setFifo(kRealtimePriority) &&
      getrlimit(RLIMIT_RTPRIO, &limit) == 0 && limit.rlim_cur > 0) {
    setFifo(static_cast<int>(std::min<rlim_t>(limit.rlim_cur, kRealtimePriority)));
  }
  hasAsked_ = true;
}

double RealtimeThread::sleepUntil(std::span<pollfd> descriptors, double deadlineSeconds) {
  double now = nowSeconds();
  if (restIfSpinning(now)) now = nowSeconds();
  if (slew_.isDue(now)) slew_.observe(now, readClock(CLOCK_MONOTONIC));
  pollFor(descriptors, slew_.toSlewed(deadlineSeconds - now));
  wokeSeconds_ = nowSeconds();
  obeyTimeLimit(wokeSeconds_);
  return wokeSeconds_;
}

// A descriptor that is always ready, as that of the `null` PCM, never lets poll sleep.
bool RealtimeThread::restIfSpinning(double now) {
  busySeconds_ += now - wokeSeconds_;
  if (busySeconds_ < kLongestSpinSeconds) return false;
  busySeconds_ = 0;
  rusage usage{};
  getrusage(RUSAGE_THREAD, &usage);
  const bool isSpinning = std::exchange(sleeps_, usage.ru_nvcsw) == usage.ru_nvcsw;
  if (isSpinning) pollFor({}, kRestSeconds);
  return isSpinning;
}

// Nothing announces a new limit, so it is read at each wake-up, before a timer tick is likely.
void RealtimeThread::obeyTimeLimit(double now) {
  if (!isTimeLimitTooLow()) return;
  if (now < nextSweepSeconds_ && !isRealtimeThread(id_)) return;
  enforceTimeLimit();
  nextSweepSeconds_ = now + kSweepIntervalSeconds;
}

}  // namespace alsa_bridge
