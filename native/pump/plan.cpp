#include "pump/plan.h"

#include <algorithm>
#include <stdexcept>
#include <utility>

namespace alsa_bridge {
namespace {

const Plan::Entry* entryOf(const Branch& branch, const Plan& plan) {
  const auto found = std::find_if(plan.entries.begin(), plan.entries.end(),
                                  [&](const auto& entry) { return entry.branch.get() == &branch; });
  return found == plan.entries.end() ? nullptr : &*found;
}

// A reopened capture carries on in the same ring, so that what was captured is still played.
std::shared_ptr<CaptureRing> ringFor(const Intake* capture, const Plan& before) {
  const auto& kept = before.ring;
  if (!capture ||
      (kept && kept->rate() == capture->rate() && kept->channels() == capture->channels())) {
    return kept;
  }
  return std::make_shared<CaptureRing>(capture->rate(), capture->channels());
}

Plan::Entry entryFor(BranchWiring wiring, const Plan& plan, const Plan& before) {
  const Plan::Entry* kept = entryOf(*wiring.branch, before);
  if (entryOf(*wiring.branch, plan) || (wiring.branch->hasBeenWired && !kept)) {
    throw std::logic_error("The branch has been wired already");
  }
  if (!plan.capture) return kept ? *kept : Plan::Entry{wiring.branch, nullptr};

  wiring.treatment.sourceBits = precisionBits(plan.capture->format().format);
  wiring.treatment.sourceSpeakers = plan.capture->format().speakers;
  PcmFormat format = wiring.branch->format();
  if (wiring.playbackRate > 0) format.rate = wiring.playbackRate;
  if (kept && kept->renderer && kept->playbackRate == format.rate &&
      kept->renderer->suits(*plan.ring, plan.rate, wiring.treatment)) {
    return *kept;
  }
  return {wiring.branch, std::make_shared<Renderer>(plan.ring, plan.rate, wiring.treatment, format),
          format.rate};
}

}  // namespace

Plan makePlan(Wiring wiring, const Plan& before) {
  if (wiring.capture && wiring.capture->hasBeenWired && wiring.capture != before.capture) {
    throw std::logic_error("The capture has been wired already");
  }
  Plan plan{.capture = wiring.capture,
            .rate = wiring.capture ? wiring.rate : before.rate,
            .ring = ringFor(wiring.capture.get(), before),
            .entries = {},
            .taps = std::move(wiring.taps)};
  for (BranchWiring& each : wiring.branches) {
    plan.entries.push_back(entryFor(std::move(each), plan, before));
  }
  std::erase_if(plan.taps, [&](const auto& tap) {
    return !plan.capture || tap->channels() != plan.capture->channels();
  });
  growRing(plan);

  if (plan.capture) plan.capture->hasBeenWired = true;
  for (const Plan::Entry& entry : plan.entries) entry.branch->hasBeenWired = true;
  return plan;
}

double growRing(const Plan& plan) {
  if (!plan.capture) return kNever;
  double latencySeconds = 0;
  for (const Plan::Entry& entry : plan.entries) {
    latencySeconds = std::max(latencySeconds, entry.branch->publishedTargetSeconds());
  }
  try {
    plan.ring->reserve(plan.rate, latencySeconds);
    return kNever;
  } catch (const std::bad_alloc&) {
    return plan.ring->longestLatencySeconds(plan.rate);
  }
}

}  // namespace alsa_bridge
