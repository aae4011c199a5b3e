// The pump's three kinds of thread on the virtual card, for the sanitizers to watch.
#include <unistd.h>

#include <string>

#include "backend/alsa/alsa_driver.h"
#include "pump/pump.h"
#include "support/test.h"
#include "support/virtual_card.h"

using namespace alsa_bridge;
using check::eventually;

namespace {

std::shared_ptr<PcmWorker> opened(Direction direction) {
  PcmRequest request;
  request.name = "card";
  request.direction = direction;
  auto worker = std::make_shared<PcmWorker>(std::make_unique<AlsaDriver>(), request);
  REQUIRE(eventually([&] { return worker->phase() == PcmWorker::Phase::Open; }));
  return worker;
}

}  // namespace

TEST_CASE("branches and captures come and go, and close once the pump has let go of them") {
  std::string xruns;
  for (int i = 1; i < 100; ++i) xruns += "xrun " + std::to_string(i / 2.0) + " 0 ";
  const check::VirtualCard card(xruns);
  Pump pump;
  const auto tap = std::make_shared<Tap>(48000, 2);
  const auto kept = std::make_shared<Branch>(opened(Direction::Playback)->makePlayback());
  std::vector<float> tapped(2 * 48000 * 3);
  for (int round = 0; round < 4; ++round) {
    auto capture = opened(Direction::Capture);
    auto playback = opened(Direction::Playback);
    const auto progress = {capture->progress(), playback->progress()};
    auto stream = std::make_shared<Intake>(std::exchange(capture, nullptr)->makeCapture(false));
    auto passing = std::make_shared<Branch>(std::exchange(playback, nullptr)->makePlayback());
    pump.connect({stream, 48000, {{kept, {}}, {passing, {.swapChannels = true}}}, {tap}});

    size_t tappedFrames = 0;
    CHECK(eventually([&] {
      for (CaptureReport report; stream->reports.pop(report);) stream->measuredRate = 48001;
      for (Branch* branch : {kept.get(), passing.get()}) {
        branch->publish({.targetSeconds = 0.1, .shiftSeconds = round * 0.01});
        for (ClockReport report; branch->reports().pop(report);) branch->takeLeastSlackSeconds();
      }
      pump.collect();
      const size_t frames = tap->readableFrames();
      tap->read(tapped.data(), frames);
      tappedFrames += frames;
      return tappedFrames > 24000 && kept->status().isPlaying && passing->status().isPlaying;
    }));

    passing->publish({.targetSeconds = 11.0 + round});  // which has the ring grow
    pump.collect();
    usleep(100'000);

    stream.reset();
    passing.reset();
    pump.connect({nullptr, 0, {{kept, {}}}, {}});
    for (const auto& each : progress) {
      CHECK(eventually([&] {
        pump.collect();
        return each->phase == PcmWorker::Phase::Closed;
      }));
    }
  }
  CHECK_LE(1U, kept->status().captureXruns + kept->status().playbackXruns);
}
