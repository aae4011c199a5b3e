#include "pump/pump.h"

#include <algorithm>
#include <array>
#include <deque>
#include <utility>

namespace alsa_bridge {

struct Pump::Loop {
  std::shared_ptr<const Wakeup> wakeup = std::make_shared<Wakeup>();
  std::deque<Plan> plans{1};  // oldest first; the control thread's
  LockFree<const Plan*> newest{&plans.front()};
  LockFree<const Plan*> inUse{&plans.front()};
  LockFree<bool> isStopped{false};
  RealtimeThread thread;
  Alarm alarm;

  void run() {
    thread.attach();
    while (!isStopped) turn();
  }

  // Sleeps, takes up a new plan, reads the capture, and feeds the branches.
  void turn() {
    const Plan* plan = inUse;
    std::array<pollfd, 1 + Pcm::kMaxDescriptors> descriptors{wakeup->descriptor()};
    const auto wanted =
        plan->capture ? plan->capture->descriptorsToPoll() : std::span<const pollfd>();
    std::copy(wanted.begin(), wanted.end(), descriptors.begin() + 1);
    std::span polled(descriptors.data() + 1, wanted.size());
    thread.sleepUntil({descriptors.data(), 1 + polled.size()}, wakeSeconds(*plan));

    bool wasSignalled = descriptors[0].revents != 0;
    if (wasSignalled) wakeup->clear();
    if (const Plan* next = newest; next != plan) {
      if (next->capture != plan->capture) polled = {};
      adopt(*next, *plan);
      inUse = plan = next;
      wasSignalled = true;
    }

    const double now = nowSeconds();
    CaptureStream* capture = plan->capture.get();
    const bool hasRead =
        capture && capture->service(polled, isAnyStarving(*plan, now), *plan->ring, plan->taps);
    for (const Plan::Entry& entry : plan->entries) {
      Branch& branch = *entry.branch;
      if (wasSignalled || hasRead || now >= branch.wakeSeconds()) branch.service(capture);
      if (branch.takeNews() || !branch.isFlowing()) alarm.raise();
    }
    if (hasRead) postponeNextRead(*plan);
    if (!capture || capture->takeNews() || !capture->isFlowing()) alarm.raise();
  }

  void adopt(const Plan& next, const Plan& before) {
    // Frames of another open, or of another rate, do not join up with those to come.
    if (before.ring && (next.capture != before.capture || next.rate != before.rate)) {
      before.ring->markBreak();
    }
    if (next.capture && next.capture != before.capture) {
      next.capture->begin(wakeup);
    } else if (next.capture && next.rate != before.rate) {
      next.capture->restartClock();
    }
    for (const Plan::Entry& entry : next.entries) entry.branch->adopt(entry.renderer.get(), wakeup);
    // Not sooner: opening the playback may load a plugin that sets RLIMIT_RTTIME to 0.
    if (!next.entries.empty()) thread.requestRealtime();
  }

  static double wakeSeconds(const Plan& plan) {
    double seconds = plan.capture ? plan.capture->wakeSeconds() : kNever;
    for (const auto& entry : plan.entries) seconds = std::min(seconds, entry.branch->wakeSeconds());
    return seconds;
  }

  static bool isAnyStarving(const Plan& plan, double now) {
    return std::any_of(plan.entries.begin(), plan.entries.end(),
                       [&](const Plan::Entry& entry) { return entry.branch->isStarving(now); });
  }

  // Behind a sound server, one read for each of its cycles is as good as many.
  static void postponeNextRead(const Plan& plan) {
    double firstNeeded = kNever;
    for (const Plan::Entry& entry : plan.entries) {
      const std::optional<double> needed = entry.branch->nextNeededFrame();
      if (!needed) return;
      firstNeeded = std::min(firstNeeded, *needed);
    }
    if (firstNeeded != kNever) plan.capture->postponeUntil(firstNeeded);
  }
};

Pump::Pump() : loop_(std::make_shared<Loop>()) {
  runDetached("bridge-pump", [loop = loop_] { loop->run(); });
}

Pump::~Pump() {
  loop_->isStopped = true;
  loop_->wakeup->signal();
}

void Pump::connect(Wiring wiring) {
  loop_->newest = &loop_->plans.emplace_back(makePlan(std::move(wiring), loop_->plans.back()));
  loop_->wakeup->signal();
  collect();
}

void Pump::collect() {
  const Plan* inUse = loop_->inUse;
  while (&loop_->plans.front() != inUse) loop_->plans.pop_front();
  growRing(loop_->plans.back());
}

int Pump::threadId() const { return loop_->thread.id(); }

Priority Pump::priority() const { return loop_->thread.priority(); }

Alarm& Pump::alarm() { return loop_->alarm; }

}  // namespace alsa_bridge
