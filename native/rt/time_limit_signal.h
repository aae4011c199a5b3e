#pragma once

#include <sched.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <csignal>

#include "rt/time_limit.h"

// A real-time thread that runs for the soft RLIMIT_RTTIME gets SIGXCPU, and at the hard one the
// process is killed. rtkit demands such a limit, and one slow pass on a weak machine can reach it.
namespace alsa_bridge {

// Leaves time to act between the signal and the kill. False if that would leave too little.
inline bool setSoftTimeLimitBelow(rlimit limit) {
  limit.rlim_cur = std::min(limit.rlim_cur, limit.rlim_max / 2);
  const bool isLongEnough = limit.rlim_cur >= static_cast<rlim_t>(kLeastTimeLimitSeconds * 1e6);
  return isLongEnough && setrlimit(RLIMIT_RTTIME, &limit) == 0;
}

// The kernel sends the signal to the thread that ran too long.
inline void onTimeLimitSignal(int signalNumber) {
  const int savedError = errno;
  const long policy = syscall(SYS_sched_getscheduler, 0) & ~SCHED_RESET_ON_FORK;
  if (policy == SCHED_FIFO || policy == SCHED_RR) {
    const sched_param ordinary{};
    syscall(SYS_sched_setscheduler, 0, SCHED_OTHER | SCHED_RESET_ON_FORK, &ordinary);
    // With each signal the kernel raises the soft limit by a second, and so past the hard one.
    if (rlimit limit{}; getrlimit(RLIMIT_RTTIME, &limit) == 0) setSoftTimeLimitBelow(limit);
  } else {
    std::signal(signalNumber, SIG_DFL);  // it has another cause, such as RLIMIT_CPU
    std::raise(signalNumber);
  }
  errno = savedError;
}

// If there is a limit, has a thread that reaches it drop to ordinary priority. A handler of the
// host's own stays. Any thread may call it.
inline void surviveTimeLimit() {
  rlimit limit{};
  if (getrlimit(RLIMIT_RTTIME, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) return;
  setSoftTimeLimitBelow(limit);
  struct sigaction action {};
  if (sigaction(SIGXCPU, nullptr, &action) != 0 || action.sa_handler != SIG_DFL) return;
  action.sa_handler = onTimeLimitSignal;
  action.sa_flags = SA_RESTART;
  sigaction(SIGXCPU, &action, nullptr);
}

}  // namespace alsa_bridge
