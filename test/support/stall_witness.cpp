// Prints "start length", in seconds, whenever the machine itself kept a CPU from running, so that
// a glitch the host caused is not blamed on the program under test. Ends with its standard input.

#include <sched.h>

#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <thread>

namespace {

constexpr std::chrono::milliseconds kNap{1};
constexpr double kShortestStallSeconds = 0.003;

double now() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

[[noreturn]] void watch(int cpu) {
  cpu_set_t only;
  CPU_ZERO(&only);
  CPU_SET(cpu, &only);
  sched_setaffinity(0, sizeof only, &only);
  // Without the privilege it waits its turn like the program under test, and reports that too.
  const sched_param highest{99};
  sched_setscheduler(0, SCHED_FIFO, &highest);
  for (double before = now();;) {
    std::this_thread::sleep_for(kNap);
    const double after = now();
    if (after - before > kShortestStallSeconds) std::printf("%.6f %.6f\n", before, after - before);
    before = after;
  }
}

}  // namespace

int main() {
  std::setvbuf(stdout, nullptr, _IOLBF, 0);
  cpu_set_t allowed;
  sched_getaffinity(0, sizeof allowed, &allowed);
  for (int cpu = 0; cpu < CPU_SETSIZE; cpu++) {
    if (CPU_ISSET(cpu, &allowed)) std::thread(watch, cpu).detach();
  }
  while (std::getchar() != EOF) {
  }
  std::_Exit(0);
}
