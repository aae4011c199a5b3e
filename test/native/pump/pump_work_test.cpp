// The whole pump on the scripted back end, in simulated time.
#include "pump/pump_work.h"

#include <deque>

#include "support/scripted_backend.h"
#include "support/test.h"

using namespace check;

namespace {

struct Output {
  ScriptedPlayback* stream;
  std::shared_ptr<Branch> branch;

  // From sampled to played, of the frame that is played at that time.
  [[nodiscard]] double latencyAt(double seconds) const {
    const auto frame = std::llround((seconds - stream->playsAt(0)) * kScriptedRate);
    return stream->playsAt(frame) - stream->samples.at(2 * frame + 1) * kRampSeconds;
  }

  // The tone's own largest step is 0.0065.
  [[nodiscard]] double largestStep() const {
    float step = 0;
    for (size_t i = 2; i < stream->samples.size(); i += 2)
      step = std::max(step, std::abs(stream->samples[i] - stream->samples[i - 2]));
    return step;
  }

  [[nodiscard]] uint32_t xruns() const {
    return branch->status().captureXruns + branch->status().playbackXruns;
  }
};

struct Rig {
  Rig() {
    auto stream = std::make_unique<ScriptedCapture>(now, 96);
    capture = stream.get();
    intake = std::make_shared<Intake>(std::move(stream));
  }

  Output add(Pacing pacing, double latencySeconds) {
    auto stream = std::make_unique<ScriptedPlayback>(now, 256, pacing);
    Output output{stream.get(), std::make_shared<Branch>(std::move(stream))};
    output.branch->publish({.targetSeconds = latencySeconds});
    outputs.push_back(output);
    rewire();
    return output;
  }

  void rewire() {
    Wiring wiring{intake, kScriptedRate, {}, {}};
    for (const Output& output : outputs) wiring.branches.push_back({output.branch});
    work.adopt(plans.emplace_back(makePlan(wiring, plans.back())));
    work.turn({}, true, now);
  }

  void runUntil(double seconds) {
    while (now < seconds) {
      const Output& next = *std::ranges::min_element(
          outputs, {}, [](const Output& each) { return each.stream->nextFetchSeconds(); });
      const bool isFetch = next.stream->nextFetchSeconds() < work.wakeSeconds();
      now = std::max(now, std::min(next.stream->nextFetchSeconds(), work.wakeSeconds())) + 1e-6;
      if (isFetch) {
        fetch(*next.stream);
      } else {
        work.turn({}, false, now);
        ++wakeUps;
      }
    }
  }

  // As a server's thread does: it waits up to 2.5 ms for a late capture.
  void fetch(ScriptedPlayback& stream) {
    const double deadline = now + 0.0025;
    while (stream.isPulled() && !work.pull(&stream, {256, now < deadline}, now)) now += 0.0002;
    stream.fetch();
  }

  double now = 1;
  ScriptedCapture* capture;
  std::shared_ptr<Intake> intake;
  std::vector<Output> outputs;
  std::deque<Plan> plans{1};
  PumpWork work{plans.front(), nullptr};
  int wakeUps = 0;
};

}  // namespace

TEST_CASE("each kind of playback starts on its own target, without a click") {
  Rig rig;
  const auto outputs = {std::pair{rig.add(Pacing::Pushed, 0.03), 0.03},
                        std::pair{rig.add(Pacing::Pulled, 0.02), 0.02},
                        std::pair{rig.add(Pacing::Batched, 0.5), 0.5}};
  rig.runUntil(2);
  for (const auto& [output, target] : outputs) {
    CHECK_NEAR(output.latencyAt(1.9), target, 0.00005);
    CHECK_LT(output.largestStep(), 0.008);
    CHECK_EQ(output.xruns(), 0U);
  }
}

TEST_CASE("the pump sleeps while a playback pulls, and wakes again for one that does not") {
  Rig rig;
  const Output pulled = rig.add(Pacing::Pulled, 0.02);
  rig.add(Pacing::Batched, 0.5);
  rig.runUntil(2);
  rig.wakeUps = 0;
  rig.runUntil(3);
  CHECK_LE(rig.wakeUps, 3);
  const Output pushed = rig.add(Pacing::Pushed, 0.03);
  rig.runUntil(3.5);
  CHECK_NEAR(pushed.latencyAt(3.4), 0.03, 0.00005);
  CHECK_EQ(pulled.xruns() + pushed.xruns(), 0U);
}

TEST_CASE("the slack of a playback that pulls is what its latency has to spare") {
  Rig rig;
  const Output output = rig.add(Pacing::Pulled, 0.1);
  rig.runUntil(1.5);
  output.branch->takeLeastSlackSeconds();
  rig.runUntil(2);
  // Less two cycles, a burst, the look-ahead and the fade.
  CHECK_NEAR(output.branch->takeLeastSlackSeconds(), 0.1 - 0.0107 - 0.002 - 0.002, 0.001);
}

TEST_CASE("a pull waits a little for a late capture, and then fades out") {
  for (const auto& [lateSeconds, xruns] : {std::pair{0.003, 0U}, std::pair{0.02, 1U}}) {
    for (int phase = 0; phase < 8; ++phase) {
      INFO("late by ", lateSeconds, " in phase ", phase);
      Rig rig;
      // A burst, two cycles, the look-ahead and the fade leave about a millisecond to spare.
      const Output output = rig.add(Pacing::Pulled, 0.0148);
      rig.capture->lateFromSeconds = 1.1 + phase * 0.0007;
      rig.capture->lateUntilSeconds = rig.capture->lateFromSeconds + lateSeconds;
      rig.runUntil(1.25);
      CHECK_EQ(output.xruns(), xruns);
      CHECK_LT(output.largestStep(), 0.03);
      CHECK_NEAR(output.latencyAt(1.23), 0.0148, 0.00005);
    }
  }
}

TEST_CASE("a branch that starves restarts the capture's clock only if no other plays") {
  for (const bool hasCompany : {false, true}) {
    Rig rig;
    const Output tight = rig.add(Pacing::Pushed, 0.02);
    if (hasCompany) rig.add(Pacing::Pushed, 0.1);
    rig.runUntil(1.3);
    const uint32_t epoch = rig.intake->clock().epoch();
    rig.capture->lateFromSeconds = 1.35;
    rig.capture->lateUntilSeconds = 1.37;
    rig.runUntil(1.6);
    CHECK_EQ(tight.xruns(), 1U);
    CHECK_NEAR(tight.latencyAt(1.55), 0.02, 0.00005);
    CHECK_EQ(rig.intake->clock().epoch() == epoch, hasCompany);
    if (hasCompany) CHECK_EQ(rig.outputs.back().xruns(), 0U);
  }
}

TEST_CASE("a recording that is left out has all that was captured") {
  Rig rig;
  rig.add(Pacing::Pulled, 0.02);
  const Output recording = rig.add(Pacing::Batched, 0.5);
  rig.runUntil(2.2);
  rig.outputs.pop_back();
  rig.rewire();
  CHECK_GT(recording.stream->samples.back() * kRampSeconds, rig.now - 0.01);
}
