#include "pump/pump.h"

#include <algorithm>
#include <array>
#include <deque>
#include <utility>

#include "pump/pump_work.h"
#include "pump/watchdog.h"

namespace alsa_bridge {
namespace {

// Between two tries for the baton, or for a late capture. A turn is usually shorter.
constexpr double kNapSeconds = 0.0002;

}  // namespace

// Turns are taken by the pump's own thread, and by the thread of each stream that pulls. Whoever
// holds the baton is the pump. Nobody blocks on it: a server's thread gives up at its deadline.
struct Pump::Baton final : PumpLink {
  Wakeup wakeup;
  // Odd while the baton is held, so it also counts the turns.
  LockFree<uint32_t> passes{0};
  // Only for the holder. The pump's thread takes the baton for good before the loop is freed.
  Loop* loop = nullptr;

  [[nodiscard]] bool isHeld() const { return passes % 2 == 1; }
  bool tryTake() { return passes.fetch_or(1) % 2 == 0; }
  void giveBack() { ++passes; }

  void wake() const override { wakeup.signal(); }
  void pull(const PlaybackStream* stream, int64_t frames, double deadlineSeconds) override;
};

struct Pump::Loop {
  std::shared_ptr<Baton> baton = std::make_shared<Baton>();
  std::deque<Plan> plans{1};  // oldest first; the control thread's
  LockFree<const Plan*> newest{&plans.front()};
  LockFree<const Plan*> inUse{&plans.front()};
  LockFree<bool> isStopped{false};
  RealtimeThread thread;
  Alarm alarm;
  Watchdog watchdog;

  // For the holder of the baton.
  PumpWork work{plans.front(), baton};
  double plannedWakeSeconds = kNever;

  void run() {
    thread.attach();
    takeBaton();
    while (!isStopped) turn();
  }

  // Sleeps, takes up a new plan, and does the work that is due.
  void turn() {
    std::array<pollfd, 1 + CaptureStream::kMostDescriptors> descriptors{baton->wakeup.descriptor()};
    const auto wanted = work.descriptorsToPoll();
    std::copy(wanted.begin(), wanted.end(), descriptors.begin() + 1);
    std::span polled(descriptors.data() + 1, wanted.size());
    const double wakeSeconds = plannedWakeSeconds = work.wakeSeconds();
    baton->giveBack();
    const double now = thread.sleepUntil({descriptors.data(), 1 + polled.size()}, wakeSeconds);
    takeBaton();
    if (isStopped) return;

    watchdog.feed(now);
    bool wasWoken = descriptors[0].revents != 0;
    if (wasWoken) baton->wakeup.clear();
    if (const Plan* next = newest; next != &work.plan()) {
      work.adopt(*next);
      inUse = next;
      wasWoken = true;
      // Not sooner: opening the playback may load a plugin that sets RLIMIT_RTTIME to 0.
      if (!next->entries.empty()) thread.requestRealtime();
    }
    work.turn(polled, wasWoken, now);
    if (work.takeTrouble()) alarm.raise();
  }

  bool pull(const PlaybackStream* stream, Branch::Fetch fetch, double now) {
    watchdog.feed(now);
    const bool isDone = work.pull(stream, fetch, now);
    if (work.takeTrouble()) alarm.raise();
    if (work.wakeSeconds() < plannedWakeSeconds) baton->wake();
    return isDone;
  }

  void takeBaton() {
    while (!baton->tryTake()) pollFor({}, kNapSeconds);
  }
};

void Pump::Baton::pull(const PlaybackStream* stream, int64_t frames, double deadlineSeconds) {
  for (;; pollFor({}, kNapSeconds)) {
    const double now = nowSeconds();
    const bool mayWait = now + kNapSeconds < deadlineSeconds;
    if (tryTake()) {
      const bool isDone = loop->pull(stream, {frames, mayWait}, now);
      giveBack();
      if (isDone) return;
    }
    if (!mayWait) return;
  }
}

Pump::Pump() : loop_(std::make_shared<Loop>()) {
  loop_->baton->loop = loop_.get();
  runDetached("bridge-watchdog", [loop = loop_] {
    loop->watchdog.watch(loop->alarm, [&] { return loop->baton->isHeld(); });
  });
  try {
    runDetached("bridge-pump", [loop = loop_] { loop->run(); });
  } catch (...) {
    loop_->watchdog.stop();
    throw;
  }
}

Pump::~Pump() {
  loop_->isStopped = true;
  loop_->baton->wake();
  loop_->watchdog.stop();
}

void Pump::connect(Wiring wiring) {
  loop_->newest = &loop_->plans.emplace_back(makePlan(std::move(wiring), loop_->plans.back()));
  loop_->baton->wake();
}

double Pump::collect() {
  const Plan* inUse = loop_->inUse;
  while (&loop_->plans.front() != inUse) loop_->plans.pop_front();
  return growRing(loop_->plans.back());
}

uint32_t Pump::turnUnderWay() const {
  const uint32_t passes = loop_->baton->passes;
  return passes % 2 == 0 ? 0 : passes;
}

const RealtimeThread& Pump::thread() const { return loop_->thread; }

Alarm& Pump::alarm() { return loop_->alarm; }

}  // namespace alsa_bridge
