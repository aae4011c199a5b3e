#include "pump/pump_work.h"

#include <algorithm>
#include <utility>

namespace alsa_bridge {

template <class Test>
bool PumpWork::isAnyBranch(Test test) const {
  return std::any_of(plan_->entries.begin(), plan_->entries.end(),
                     [&](const Plan::Entry& entry) { return test(*entry.branch); });
}

void PumpWork::adopt(const Plan& next) {
  const Plan& before = *std::exchange(plan_, &next);
  // A recording that this plan leaves out still gets all that has been captured.
  for (const Plan::Entry& entry : before.entries) {
    if (entry.branch->stream().pacing() == Pacing::Batched)
      entry.branch->service(before.capture.get());
  }
  // Frames of another open, or of another rate, do not join up with those to come.
  if (before.ring && (next.capture != before.capture || next.rate != before.rate)) {
    before.ring->markBreak();
  }
  if (next.capture && next.capture != before.capture) {
    next.capture->stream().begin(link_);
  } else if (next.capture && next.rate != before.rate) {
    next.capture->restartClock();
  }
  for (const Plan::Entry& entry : next.entries) entry.branch->adopt(entry.renderer.get(), link_);
}

std::span<const pollfd> PumpWork::descriptorsToPoll() const {
  return plan_->capture ? plan_->capture->stream().descriptorsToPoll() : std::span<const pollfd>();
}

double PumpWork::wakeSeconds() const {
  double seconds = plan_->capture ? plan_->capture->stream().wakeSeconds() : kNever;
  for (const auto& entry : plan_->entries) seconds = std::min(seconds, entry.branch->wakeSeconds());
  return seconds;
}

void PumpWork::turn(std::span<pollfd> polled, bool wasWoken, double now) {
  const bool isUrgent = isAnyBranch([&](const Branch& each) { return each.isStarving(now); });
  const bool hasRead = readCapture(polled, isUrgent);
  for (const Plan::Entry& entry : plan_->entries) {
    Branch& branch = *entry.branch;
    if (wasWoken || hasRead || now >= branch.wakeSeconds()) branch.service(plan_->capture.get());
  }
  endTurn(now);
}

bool PumpWork::pull(const PlaybackStream* stream, Branch::Fetch fetch, double now) {
  for (const Plan::Entry& entry : plan_->entries) {
    Branch& branch = *entry.branch;
    if (&branch.stream() != stream) continue;
    readCapture({}, branch.lacks(fetch.frames));
    branch.service(plan_->capture.get(), fetch);
    endTurn(now);
    return !branch.lacks(fetch.frames);
  }
  return true;
}

bool PumpWork::readCapture(std::span<pollfd> polled, bool isUrgent) {
  return plan_->capture && plan_->capture->service(polled, isUrgent, *plan_->ring, plan_->taps);
}

void PumpWork::endTurn(double now) {
  if (!plan_->capture) return;
  bool hasAnyStarved = false;
  for (const Plan::Entry& entry : plan_->entries) hasAnyStarved |= entry.branch->takeStarved();
  // The capture's clock may have stood still. But while another branch plays, the likelier cause is
  // a latency that is too tight for the one that starved, and the healthy ones need their clock.
  if (hasAnyStarved && !isAnyBranch([](const Branch& each) { return each.isPlaying(); })) {
    plan_->capture->restartClock();
  }
  const bool needsPushing = isAnyBranch([](const Branch& each) { return each.needsPushing(); });
  const bool isPulled = isAnyBranch([](const Branch& each) { return each.stream().isPulled(); });
  plan_->capture->postpone(isPulled && !needsPushing, now);
}

bool PumpWork::takeTrouble() {
  Intake* capture = plan_->capture.get();
  bool hasTrouble = !capture || capture->takeNews() || !capture->isFlowing();
  for (const Plan::Entry& entry : plan_->entries) {
    hasTrouble |= entry.branch->takeNews() || !entry.branch->isFlowing();
  }
  return hasTrouble;
}

}  // namespace alsa_bridge
