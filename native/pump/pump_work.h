#pragma once

#include <memory>
#include <span>

#include "pump/plan.h"

namespace alsa_bridge {

// What the pump does in a turn. It has no thread, sleeps on nothing and reads no clock, so it runs
// in simulated time as well.
class PumpWork {
 public:
  // Each plan must outlive its use here.
  PumpWork(const Plan& first, std::shared_ptr<PumpLink> link)
      : plan_(&first), link_(std::move(link)) {}

  [[nodiscard]] const Plan& plan() const { return *plan_; }
  // Starts the streams that are new in it.
  void adopt(const Plan& next);

  // What to sleep on until the next turn.
  [[nodiscard]] std::span<const pollfd> descriptorsToPoll() const;
  [[nodiscard]] double wakeSeconds() const;

  // Reads the capture, and feeds the branches that have a use for it.
  void turn(std::span<pollfd> polled, bool wasWoken, double now);
  // The turn of one stream that fetches `frames` now. It calls no other playback, which might hang.
  // False if the capture is late, and the branch has not faded out because it may wait.
  bool pull(const PlaybackStream* stream, Branch::Fetch fetch, double now);

  // Whether any sound fails to flow, or a clock has changed since the last call.
  bool takeTrouble();

 private:
  bool readCapture(std::span<pollfd> polled, bool isUrgent);
  void endTurn(double now);
  template <class Test>
  [[nodiscard]] bool isAnyBranch(Test test) const;

  const Plan* plan_;
  std::shared_ptr<PumpLink> link_;
};

}  // namespace alsa_bridge
