#pragma once

#include <memory>

#include "pump/alarm.h"
#include "pump/plan.h"
#include "rt/realtime_thread.h"

namespace alsa_bridge {

// The real-time thread of one capture and all its branches. All methods are for the control thread.
class Pump {
 public:
  Pump();
  Pump(const Pump&) = delete;
  Pump& operator=(const Pump&) = delete;
  ~Pump();

  // Replaces the wiring. What is in both carries on undisturbed; what was left out cannot return.
  void connect(Wiring wiring);
  // Does the allocating that the thread may not: frees what it no longer uses, which closes those
  // PCMs, and grows the ring for a raised latency. Gives what growRing() does.
  double collect();
  // The number of the turn that is being taken, or 0 between turns. One that stays means a hang.
  [[nodiscard]] uint32_t turnUnderWay() const;
  [[nodiscard]] const RealtimeThread& thread() const;
  // Raised whenever any sound fails to flow, a clock has changed, or the turns have stopped.
  Alarm& alarm();

 private:
  struct Baton;
  struct Loop;
  std::shared_ptr<Loop> loop_;
};

}  // namespace alsa_bridge
