// The pump's three kinds of thread on the virtual card, for the sanitizers to watch.
#include <unistd.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <functional>

#include "backend/alsa/alsa_driver.h"
#include "pump/pump.h"
#include "support/test.h"

using namespace alsa_bridge;

namespace {

// Defines the PCM `card`, which has an xrun every half second, for as long as it lives.
class VirtualCard {
 public:
  VirtualCard() {
    std::ofstream config(path_);
    config << "pcm_type.virtual_card.lib "
           << std::filesystem::absolute("build/Release/virtual_card.so") << std::fixed
           << "\npcm.card { type virtual_card epoch \"" << readClock(CLOCK_MONOTONIC)
           << R"(" formats "S16_LE" channels "2" rates "48000" periodBytes "192 65536")"
           << R"( bufferBytes "384 262144" periods "2 1024" stepMs "1" toneHz "997" faults ")";
    for (int i = 1; i < 100; ++i) config << "xrun " << i / 2.0 << " 0 ";
    config << "\" }\n";
    setenv("ALSA_CONFIG_PATH", path_.c_str(), 1);
  }
  VirtualCard(const VirtualCard&) = delete;
  VirtualCard& operator=(const VirtualCard&) = delete;
  ~VirtualCard() { unlink(path_.c_str()); }

 private:
  std::filesystem::path path_ =
      std::filesystem::temp_directory_path() / ("pump-test-" + std::to_string(getpid()));
};

bool eventually(const std::function<bool()>& condition) {
  const double deadline = nowSeconds() + 20;
  while (!condition()) {
    if (nowSeconds() > deadline) return false;
    usleep(2000);
  }
  return true;
}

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
  const VirtualCard card;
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
