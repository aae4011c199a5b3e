#include "rt/time_limit.h"

#include <dirent.h>
#include <linux/capability.h>
#include <sched.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <array>
#include <cstdlib>

namespace alsa_bridge {
namespace {

constexpr int kCallingThread = 0;

void makeOrdinary(int threadId) {
  if (!isRealtimeThread(threadId)) return;
  // Only a privileged thread may clear SCHED_RESET_ON_FORK, which rtkit sets.
  const sched_param parameters{};
  syscall(SYS_sched_setscheduler, threadId, SCHED_OTHER | SCHED_RESET_ON_FORK, &parameters);
}

}  // namespace

bool isTimeLimitTooLow() {
  rlimit microseconds{};
  return getrlimit(RLIMIT_RTTIME, &microseconds) == 0 &&
         microseconds.rlim_cur < static_cast<rlim_t>(kLeastTimeLimitSeconds * 1e6);
}

void withholdRealtimeFromProcess() {
  if (!isTimeLimitTooLow()) return;
  setenv("DISABLE_RTKIT", "1", 0);
  if (rlimit priority{}; getrlimit(RLIMIT_RTPRIO, &priority) == 0) {
    priority.rlim_cur = 0;
    setrlimit(RLIMIT_RTPRIO, &priority);
  }
}

void withholdRealtimeFromThread() {
  if (!isTimeLimitTooLow()) return;
  __user_cap_header_struct header{_LINUX_CAPABILITY_VERSION_3, kCallingThread};
  std::array<__user_cap_data_struct, _LINUX_CAPABILITY_U32S_3> sets{};
  if (syscall(SYS_capget, &header, sets.data()) < 0) return;
  sets[CAP_TO_INDEX(CAP_SYS_NICE)].effective &= ~CAP_TO_MASK(CAP_SYS_NICE);
  syscall(SYS_capset, &header, sets.data());
}

void enforceTimeLimit() {
  if (!isTimeLimitTooLow()) return;
  makeOrdinary(kCallingThread);
  DIR* threads = opendir("/proc/self/task");
  if (!threads) return;
  while (const dirent* entry = readdir(threads)) {
    if (const int id = std::atoi(entry->d_name); id > 0) makeOrdinary(id);
  }
  closedir(threads);
}

// By system call, since musl's wrappers of the scheduling calls are stubs.
bool isRealtimeThread(int threadId) {
  const long policy = syscall(SYS_sched_getscheduler, threadId) & ~SCHED_RESET_ON_FORK;
  return policy == SCHED_FIFO || policy == SCHED_RR;
}

}  // namespace alsa_bridge
