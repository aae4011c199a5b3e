#include "pump/pump.h"

#include <algorithm>
#include <array>
#include <atomic>
#include <deque>
#include <utility>

namespace alsa_bridge {
namespace {

struct Route {
  std::shared_ptr<Branch> output;
  std::shared_ptr<Renderer> player;  // null until there has been a capture
};

// All that the thread works on. A plan never changes, and is built and freed by the control thread:
// that is how the real-time thread does without locks and allocation.
struct Plan {
  std::shared_ptr<CaptureStream> source;
  int rate = 0;
  std::shared_ptr<CaptureRing> history;
  std::vector<Route> routes;
  std::vector<std::shared_ptr<Tap>> taps;
};

// A reopened capture carries on in the same history, so that what was captured is still played.
std::shared_ptr<CaptureRing> historyFor(const CaptureStream* source, const Plan& before) {
  const auto& kept = before.history;
  if (!source ||
      (kept && kept->rate() == source->rate() && kept->channels() == source->channels())) {
    return kept;
  }
  return std::make_shared<CaptureRing>(source->rate(), source->channels());
}

std::shared_ptr<Renderer> playerFor(const Branch& output, Treatment treatment, const Plan& plan,
                                    const Plan& before) {
  if (plan.source) treatment.sourceBits = precisionBits(plan.source->sampleFormat());
  for (const Route& route : before.routes) {
    if (route.output.get() != &output || !route.player) continue;
    if (!plan.source || route.player->suits(*plan.history, plan.rate, treatment))
      return route.player;
  }
  if (!plan.source) return nullptr;
  return std::make_shared<Renderer>(plan.history, plan.rate, treatment, output.format());
}

}  // namespace

struct Pump::Loop {
  std::shared_ptr<const Wakeup> wakeup = std::make_shared<Wakeup>();
  std::deque<Plan> plans{1};  // oldest first; the control thread's
  std::atomic<const Plan*> newest{&plans.front()};
  std::atomic<const Plan*> inUse{&plans.front()};
  std::atomic<bool> isStopped{false};
  std::atomic<bool> isRealtime{false};
  Alarm alarm;

  void run() {
    isRealtime = requestRealtime();
    while (!isStopped) turn();
  }

  void turn() {
    const Plan* plan = inUse;
    std::array<pollfd, 1 + Pcm::kMaxDescriptors> descriptors{wakeup->descriptor()};
    size_t captureCount = 0;
    double deadline = kNever;
    if (plan->source) {
      const auto capture = plan->source->descriptorsToPoll();
      std::copy(capture.begin(), capture.end(), descriptors.begin() + 1);
      captureCount = capture.size();
      deadline = plan->source->wakeSeconds();
    }
    for (const Route& route : plan->routes)
      deadline = std::min(deadline, route.output->wakeSeconds());
    pollUntil({descriptors.data(), 1 + captureCount}, deadline);

    bool hasNews = descriptors[0].revents != 0;
    if (hasNews) wakeup->clear();
    if (const Plan* next = newest; next != plan) {
      if (next->source != plan->source) captureCount = 0;
      adopt(*next, *plan);
      inUse = plan = next;
      hasNews = true;
    }

    const double now = monotonicSeconds();
    if (plan->source) {
      const bool isUrgent =
          std::any_of(plan->routes.begin(), plan->routes.end(),
                      [&](const Route& each) { return each.output->isStarving(now); });
      hasNews |= plan->source->service({descriptors.data() + 1, captureCount}, isUrgent,
                                       *plan->history, plan->taps);
    }
    for (const Route& route : plan->routes) {
      if (hasNews || now >= route.output->wakeSeconds()) route.output->service(plan->source.get());
      if (!route.output->isFlowing()) alarm.raise();
    }
    if (!plan->source || !plan->source->isFlowing()) alarm.raise();
  }

  void adopt(const Plan& next, const Plan& before) const {
    if (next.source != before.source) {
      if (before.history) before.history->markBreak();
      if (next.source) next.source->begin(wakeup);
    } else if (next.source && next.rate != before.rate) {
      next.source->distrustClock();
    }
    for (const Route& route : next.routes) route.output->adopt(route.player.get(), wakeup);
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
  const Plan& before = loop_->plans.back();
  Plan plan{wiring.source,
            wiring.rate,
            historyFor(wiring.source.get(), before),
            {},
            std::move(wiring.taps)};
  for (const auto& [output, treatment] : wiring.outputs) {
    plan.routes.push_back({output, playerFor(*output, treatment, plan, before)});
  }
  std::erase_if(plan.taps, [&](const auto& tap) {
    return !plan.source || tap->channels() != plan.source->channels();
  });
  loop_->newest = &loop_->plans.emplace_back(std::move(plan));
  loop_->wakeup->signal();
  collect();
}

void Pump::collect() {
  const Plan* inUse = loop_->inUse;
  while (&loop_->plans.front() != inUse) loop_->plans.pop_front();
}

bool Pump::isRealtime() const { return loop_->isRealtime; }

Alarm& Pump::alarm() { return loop_->alarm; }

}  // namespace alsa_bridge
