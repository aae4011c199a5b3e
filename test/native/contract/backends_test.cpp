// What the pump relies on, of every back end. native.test.ts starts the sound servers, and names
// the one to test in SERVER_BACKEND; their source is called `source`.
#include "backend/backends.h"

#include <fcntl.h>

#include <array>
#include <optional>
#include <string_view>

#include "backend/file/file_driver.h"
#include "support/scripted_backend.h"
#include "support/test.h"
#include "support/virtual_card.h"

using namespace check;

namespace {

struct Link final : PumpLink {
  Wakeup wakeup;
  void wake() const override { wakeup.signal(); }
  void pull(const PlaybackStream*, int64_t, double) override {}
};

// A back end, with the time that it runs in.
class Rig {
 public:
  explicit Rig(std::string_view name) : name_(name) {}

  std::shared_ptr<Link> link = std::make_shared<Link>();

  [[nodiscard]] double now() const { return isScripted() ? now_ : nowSeconds(); }

  std::unique_ptr<CaptureStream> capture() {
    if (!isScripted()) return open(Direction::Capture)->makeCapture(false);
    auto stream = std::make_unique<ScriptedCapture>(now_, 240);
    capture_ = stream.get();
    return stream;
  }

  std::unique_ptr<PlaybackStream> playback() {
    if (!isScripted()) return open(Direction::Playback)->makePlayback();
    auto stream = std::make_unique<ScriptedPlayback>(now_, 240, Pacing::Pushed);
    playback_ = stream.get();
    return stream;
  }

  // Gives the stream's descriptors as poll left them.
  std::span<pollfd> sleep(std::span<const pollfd> wanted, double untilSeconds) {
    if (isScripted()) {
      now_ = std::max(now_, untilSeconds) + 1e-6;
      while (playback_ && playback_->nextFetchSeconds() <= now_) playback_->fetch();
      return {};
    }
    descriptors_[0] = link->wakeup.descriptor();
    std::ranges::copy(wanted, descriptors_.begin() + 1);
    pollFor({descriptors_.data(), 1 + wanted.size()}, untilSeconds - now());
    link->wakeup.clear();
    return {descriptors_.data() + 1, wanted.size()};
  }

  // Takes the device away from under its stream.
  void revoke() {
    if (capture_) capture_->isGone = true;
    if (playback_) playback_->isGone = true;
    if (!worker_) return;
    worker_->revoke();
    REQUIRE(eventually([&] { return worker_->phase() != PcmWorker::Phase::Open; }));
  }

 private:
  [[nodiscard]] bool isScripted() const { return name_ == "scripted"; }

  std::shared_ptr<PcmWorker> open(Direction direction) {
    PcmRequest request;
    request.direction = direction;
    request.serverPeriodSeconds = 1024.0 / 48000;
    if (name_ == "file") {
      const int nowhere = ::open("/dev/null", O_WRONLY);
      file_ = WavFile::open(nowhere, scriptedFormat(0), readClock(CLOCK_MONOTONIC));
      close(nowhere);
      file_->finish();
      worker_ = std::make_shared<PcmWorker>(makeFileDriver(file_), request);
    } else {
      request.name = "card";
      request.backend = name_ == "pipewire" ? Backend::PipeWire
                        : name_ == "pulse"  ? Backend::Pulse
                                            : Backend::Alsa;
      request.isPinned = direction == Direction::Capture;
      if (request.isPinned) request.target = "source";
      worker_ = openPcm(request);
    }
    REQUIRE(eventually([&] { return worker_->phase() == PcmWorker::Phase::Open; }));
    return worker_;
  }

  std::string_view name_;
  VirtualCard card_;
  std::shared_ptr<WavFile> file_;
  std::shared_ptr<PcmWorker> worker_;
  std::array<pollfd, 1 + CaptureStream::kMostDescriptors> descriptors_{};
  double now_ = 1;
  ScriptedCapture* capture_ = nullptr;
  ScriptedPlayback* playback_ = nullptr;
};

std::vector<std::string_view> backends(Direction direction) {
  if (const char* server = getenv("SERVER_BACKEND")) return {server};
  if (direction == Direction::Capture) return {"scripted", "alsa"};
  return {"scripted", "alsa", "file"};
}

// A reading may be late, so the rate is taken between the least late of the first and last quarter.
double rateOf(const std::vector<Reading>& readings) {
  const auto lateness = [](const Reading& each) { return each.seconds - each.frames / 48000; };
  const auto quarter = std::max<ptrdiff_t>(1, std::ssize(readings) / 4);
  const Reading first =
      *std::ranges::min_element(readings.begin(), readings.begin() + quarter, {}, lateness);
  const Reading last =
      *std::ranges::min_element(readings.end() - quarter, readings.end(), {}, lateness);
  return (last.frames - first.frames) / (last.seconds - first.seconds);
}

// A stall of the machine may break a stream, so the checks wait for a second with no break.
bool spansASecond(const std::vector<Reading>& readings) {
  return readings.size() >= 4 && readings.back().seconds - readings.front().seconds >= 1;
}

struct Sink final : CaptureSink {
  void addFrames(float* samples, int64_t count) override {
    REQUIRE_LE(count, kBlockFrames);
    for (int64_t i = 0; i < count; ++i) peak = std::max(peak, std::abs(samples[2 * i]));
    frames += count;
  }

  void addTiming(const CaptureTiming& timing) override {
    if (!readings.empty()) CHECK_GE(timing.seconds, readings.back().seconds);
    readings.push_back({timing.seconds, static_cast<double>(frames) + timing.framesAhead});
    burstSeconds = timing.burstSeconds;
  }

  void noteBreak() override { readings.clear(); }

  int64_t frames = 0;
  float peak = 0;
  double burstSeconds = 0;
  std::vector<Reading> readings;
};

}  // namespace

TEST_CASE("a capture wakes the pump, hands over its sound and times it, until it is revoked") {
  for (const std::string_view name : backends(Direction::Capture)) {
    INFO(std::string(name));
    Rig rig(name);
    const auto stream = rig.capture();
    Sink sink;
    CHECK_EQ(stream->rate(), 48000);
    CHECK_EQ(stream->channels(), 2);
    CHECK_FALSE(stream->read({}, true, sink));

    stream->begin(rig.link);
    for (const double deadline = rig.now() + 20; !spansASecond(sink.readings);) {
      REQUIRE_LT(rig.now(), deadline);
      stream->pace(48000, 0.01);
      stream->read(
          rig.sleep(stream->descriptorsToPoll(), std::min(stream->wakeSeconds(), deadline)), false,
          sink);
    }
    CHECK(stream->isRunning());
    CHECK_NEAR(sink.peak, 0.5, 0.01);
    CHECK_NEAR(rateOf(sink.readings), 48000, 960);
    CHECK_LE(sink.readings.back().seconds, rig.now());
    CHECK_GT(sink.burstSeconds, 0);

    rig.revoke();
    stream->read({}, true, sink);
    CHECK_FALSE(stream->isRunning());
    CHECK_EQ(stream->wakeSeconds(), kNever);
  }
}

TEST_CASE("a playback reports its clock, tells of an underrun and plays on, until it is revoked") {
  for (const std::string_view name : backends(Direction::Playback)) {
    INFO(std::string(name));
    Rig rig(name);
    const auto stream = rig.playback();
    const std::vector<char> silence(48000 * stream->format().frameBytes());
    const PlaybackStream::Wishes wishes{48000, PlaybackStream::kLongestIdleSlackSeconds};
    const auto playForASecond = [&] {
      std::vector<Reading> readings;
      uint32_t epoch = 0;
      for (const double deadline = rig.now() + 20; !spansASecond(readings);) {
        REQUIRE_LT(rig.now(), deadline);
        rig.sleep({}, std::min(rig.now() + 0.005, stream->wakeSeconds()));
        if (!stream->poll(wishes)) readings.clear();
        for (ClockReport report; stream->reports.pop(report); readings.push_back(report.reading)) {
          if (std::exchange(epoch, report.epoch) != report.epoch) readings.clear();
        }
        if (!stream->isRunning()) continue;
        const auto wanted = static_cast<int64_t>(0.2 * 48000) - stream->queuedFrames();
        stream->write(silence.data(), std::clamp<int64_t>(wanted, 0, stream->roomFrames()));
        stream->flush();
      }
      CHECK_NEAR(rateOf(readings), 48000, 960);
      CHECK(stream->clock().isSettled());
      CHECK_LT(stream->playedFrames(), stream->writtenFrames());
      // The last written frame plays after the slack and the prefetch have passed.
      const double playsIn =
          stream->clock().secondsAt(static_cast<double>(stream->writtenFrames())) -
          stream->polledSeconds();
      CHECK_GT(stream->slackSeconds(), 0);
      CHECK_NEAR(stream->slackSeconds() + stream->prefetchSeconds(), playsIn, 0.03);
    };

    stream->begin(rig.link);
    playForASecond();
    bool hasBroken = false;
    for (const double deadline = rig.now() + 20; !hasBroken && rig.now() < deadline;) {
      rig.sleep({}, rig.now() + 0.02);
      hasBroken = !stream->poll(wishes);
    }
    CHECK(hasBroken);
    playForASecond();

    rig.revoke();
    CHECK_FALSE(stream->poll(wishes));
    CHECK_FALSE(stream->isRunning());
    CHECK_EQ(stream->roomFrames(), 0);
  }
}
