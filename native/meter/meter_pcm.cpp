#include "meter/meter_pcm.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "backend/alsa/alsa_driver.h"

namespace alsa_bridge {
namespace {

// The meter reads libasound's pointer itself, since that pointer is among what it measures.
class AlsaMeterPcm final : public MeterPcm {
 public:
  explicit AlsaMeterPcm(std::shared_ptr<PcmWorker> worker)
      : worker_(std::move(worker)),
        pcm_(static_cast<AlsaDriver&>(worker_->driver()).pcm()),
        bytes_(worker_->format().bufferFrames * worker_->format().frameBytes()) {}

  int start(int64_t silenceFrames) override { return pcm_.start(silenceFrames); }
  int position(PcmPosition& position) override { return pcm_.position(position); }
  int64_t write(const void* frames, int64_t count) override { return pcm_.write(frames, count); }

  int64_t read(float* samples, int64_t frames) override {
    const PcmFormat& format = worker_->format();
    const int64_t count = pcm_.read(bytes_.data(), frames);
    if (count > 0) decode(format.format, bytes_.data(), samples, count * format.channels);
    return count;
  }

 private:
  std::shared_ptr<PcmWorker> worker_;
  Pcm& pcm_;
  std::vector<char> bytes_;
};

// The meter polls by its own schedule, and writes ahead of a stream that pulls.
struct NoPump final : PumpLink {
  void wake() const override {}
  void pull(const PlaybackStream*, int64_t, double) override {}
};

// A server has no pointer, so its stream's clock stands in for one.
class ServerMeterCapture final : public MeterPcm, CaptureSink {
 public:
  explicit ServerMeterCapture(PcmWorker& worker)
      : stream_(worker.makeCapture(false)),
        samples_(stream_->format().bufferFrames * stream_->channels()),
        clock_(stream_->rate()) {}

  int start(int64_t) override {
    if (!std::exchange(hasBegun_, true)) stream_->begin(std::make_shared<NoPump>());
    stream_->read({}, true, *this);
    samples_.discard(samples_.readable());
    hasBroken_ = false;
    return clock_.isSettled() ? 0 : -EAGAIN;
  }

  int position(PcmPosition& position) override {
    stream_->read({}, true, *this);
    if (hasBroken_) return -EPIPE;
    const auto available = static_cast<int64_t>(samples_.readable()) / stream_->channels();
    const int64_t ahead = std::llround(clock_.framesAt(nowSeconds())) - frames_;
    // A source that has stalled has sampled nothing more.
    const bool isFlowing = stream_->secondsWithoutData() < kSuspectSeconds;
    position = {available, available + (isFlowing ? std::max<int64_t>(0, ahead) : 0)};
    return 0;
  }

  int64_t read(float* samples, int64_t frames) override {
    return static_cast<int64_t>(samples_.read(samples, frames * stream_->channels())) /
           stream_->channels();
  }

  int64_t write(const void*, int64_t) override { return -EBADF; }

 private:
  void addFrames(float* samples, int64_t frames) override {
    const size_t count = frames * stream_->channels();
    hasBroken_ |= samples_.writable() < count;
    if (!hasBroken_) samples_.write(samples, count);
    frames_ += frames;
  }

  void addTiming(const CaptureTiming& timing) override {
    clock_.observe({timing.seconds, static_cast<double>(frames_) + timing.framesAhead}, 0);
    if (clock_.windowIsDue(timing.seconds)) clock_.closeWindow(timing.seconds);
  }

  void noteBreak() override {
    hasBroken_ = true;
    clock_.restart();
  }

  std::unique_ptr<CaptureStream> stream_;
  SpscRing<float> samples_;
  FrameClock clock_;
  int64_t frames_ = 0;
  bool hasBegun_ = false;
  bool hasBroken_ = false;
};

class ServerMeterPlayback final : public MeterPcm {
 public:
  explicit ServerMeterPlayback(PcmWorker& worker)
      : stream_(worker.makePlayback()),
        silence_(stream_->format().bufferFrames * stream_->format().frameBytes()) {}

  int start(int64_t silenceFrames) override {
    if (!std::exchange(hasBegun_, true)) stream_->begin(std::make_shared<NoPump>());
    const bool wasFed = poll();
    if (!stream_->isRunning()) return -EAGAIN;
    // A server's own buffer comes on top of the queue, and PipeWire takes a whole cycle at once.
    const int64_t wanted = std::max(silenceFrames, stream_->format().periodFrames);
    write(silence_.data(), std::clamp<int64_t>(wanted - queuedFrames(), 0, stream_->roomFrames()));
    return wasFed && stream_->clock().isSettled() ? 0 : -EAGAIN;
  }

  int position(PcmPosition& position) override {
    if (!poll()) return -EPIPE;
    const int64_t played = std::llround(stream_->clock().framesAt(stream_->polledSeconds()));
    position = {stream_->format().bufferFrames - queuedFrames(), stream_->writtenFrames() - played};
    return 0;
  }

  int64_t read(float*, int64_t) override { return -EBADF; }

  int64_t write(const void* frames, int64_t count) override {
    const int64_t fitting = std::min(count, stream_->roomFrames());
    stream_->write(frames, fitting);
    stream_->flush();
    return fitting;
  }

 private:
  bool poll() {
    const bool wasFed = stream_->poll(
        {static_cast<double>(stream_->format().rate), 0,
         static_cast<double>(stream_->format().bufferFrames) / stream_->format().rate});
    stream_->reports.discard(stream_->reports.readable());
    return wasFed;
  }

  // Beyond what the server needs ahead.
  [[nodiscard]] int64_t queuedFrames() const {
    return std::llround(stream_->slackSeconds() * stream_->format().rate);
  }

  std::unique_ptr<PlaybackStream> stream_;
  std::vector<char> silence_;
  bool hasBegun_ = false;
};

}  // namespace

std::unique_ptr<MeterPcm> MeterPcm::of(std::shared_ptr<PcmWorker> worker,
                                       const PcmRequest& request) {
  if (request.backend == Backend::Alsa) return std::make_unique<AlsaMeterPcm>(std::move(worker));
  if (request.direction == Direction::Capture) return std::make_unique<ServerMeterCapture>(*worker);
  return std::make_unique<ServerMeterPlayback>(*worker);
}

}  // namespace alsa_bridge
