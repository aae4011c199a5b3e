#pragma once

#include <memory>
#include <utility>
#include <vector>

#include "pump/alarm.h"
#include "pump/branch.h"
#include "pump/capture_stream.h"

namespace alsa_bridge {

// The real-time thread of one capture and all its outputs. Methods are for the control thread.
class Pump {
 public:
  struct Wiring {
    std::shared_ptr<CaptureStream> source;  // null while the capture is away
    int rate = 0;                           // what the source really delivers
    std::vector<std::pair<std::shared_ptr<Branch>, Treatment>> outputs;
    std::vector<std::shared_ptr<Tap>> taps;
  };

  Pump();
  Pump(const Pump&) = delete;
  Pump& operator=(const Pump&) = delete;
  ~Pump();

  // Replaces the wiring. What is in both carries on undisturbed; what was left out cannot return.
  void connect(Wiring wiring);
  // Lets go of what the thread no longer uses, which is when its devices close.
  void collect();
  [[nodiscard]] bool isRealtime() const;
  // Raised whenever any sound fails to flow.
  Alarm& alarm();

 private:
  struct Loop;
  std::shared_ptr<Loop> loop_;
};

}  // namespace alsa_bridge
