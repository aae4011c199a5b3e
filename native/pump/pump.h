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
  // PCMs, and grows the ring for a raised latency.
  void collect();
  // The kernel's id of the thread.
  [[nodiscard]] int threadId() const;
  [[nodiscard]] Priority priority() const;
  // Raised whenever any sound fails to flow, or a clock has changed.
  Alarm& alarm();

 private:
  struct Loop;
  std::shared_ptr<Loop> loop_;
};

}  // namespace alsa_bridge
