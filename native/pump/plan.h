#pragma once

#include <memory>
#include <vector>

#include "pump/branch.h"
#include "pump/intake.h"

namespace alsa_bridge {

struct BranchWiring {
  std::shared_ptr<Branch> branch;
  Treatment treatment{};
  int playbackRate = 0;  // what the playback really plays; 0 for what it claims
};

// What the control thread asks for.
struct Wiring {
  std::shared_ptr<Intake> capture;  // null while the capture is away
  int rate = 0;                     // what the capture really delivers
  std::vector<BranchWiring> branches;
  std::vector<std::shared_ptr<Tap>> taps;
};

// All that the real-time thread works on. A plan never changes, and is built and freed by the
// control thread: that is how the real-time thread does without locks and allocation.
struct Plan {
  struct Entry {
    std::shared_ptr<Branch> branch;
    std::shared_ptr<Renderer> renderer;  // null until there has been a capture
    int playbackRate = 0;
  };

  std::shared_ptr<Intake> capture;
  int rate = 0;
  std::shared_ptr<CaptureRing> ring;
  std::vector<Entry> entries;
  std::vector<std::shared_ptr<Tap>> taps;
};

// Control thread. Keeps all that it can of the plan before. A stream is started by the first plan
// that has it, so this throws for one that another pump has had, or that a plan has left out.
Plan makePlan(Wiring wiring, const Plan& before);

// Control thread. Makes room in the ring for the longest latency that a branch is asked for. If
// memory is short, gives the longest that the ring holds; else infinity.
double growRing(const Plan& plan);

}  // namespace alsa_bridge
