#include "pump/playback_stream.h"

#include <algorithm>
#include <utility>

namespace alsa_bridge {
namespace {

constexpr int64_t kSilenceFrames = 1024;
// Latency beyond this waits in the ring instead, so that mute and stop are heard promptly.
constexpr double kLongestQueueSeconds = 0.2;

std::shared_ptr<PcmWorker> claimed(std::shared_ptr<PcmWorker> worker) {
  worker->claim(Direction::Playback);
  return worker;
}

}  // namespace

PlaybackStream::PlaybackStream(std::shared_ptr<PcmWorker> worker)
    : worker_(claimed(std::move(worker))),
      silence_(kSilenceFrames * format().frameBytes()),
      pointer_(format()) {}

void PlaybackStream::begin(const std::shared_ptr<const Wakeup>& pump) {
  startFrames_ = framesToQueue(idleSlackSeconds);
  worker_->start(startFrames_, pump);
}

void PlaybackStream::poll(double measuredRate) {
  if (!isRunning_) {
    if (worker_->phase() != PcmWorker::Phase::Running) return;
    isRunning_ = true;
    pointer_.start(startFrames_);
  }
  pointer_.setRate(measuredRate);
  PcmPosition position;
  const double askedSeconds = nowSeconds();
  if (const int result = worker_->pcm().position(position); result < 0) return recover(result);
  if (const auto report = pointer_.observe(position, askedSeconds, nowSeconds())) {
    reports.push(*report);
  }
  if (pointer_.hasLostCount()) recover(-EPIPE);
}

// Enough to last that long, however the device's bursts fall.
int64_t PlaybackStream::framesToQueue(double seconds) const {
  const auto frames = static_cast<int64_t>(seconds * pointer_.clock().rate());
  return std::min(format().bufferFrames, frames + 2 * pointer_.burstFrames());
}

int64_t PlaybackStream::roomFrames() const {
  if (!isRunning_) return 0;
  return std::max<int64_t>(0, framesToQueue(kLongestQueueSeconds) - pointer_.queuedFrames());
}

void PlaybackStream::write(const void* frames, int64_t count) {
  if (!isRunning_) return;
  const int64_t result = worker_->pcm().write(frames, count);
  if (result != count) return recover(result < 0 ? static_cast<int>(result) : -EPIPE);
  pointer_.noteWritten(count);
}

void PlaybackStream::writeSilence(int64_t count) {
  for (; count > 0; count -= kSilenceFrames)
    write(silence_.data(), std::min(count, kSilenceFrames));
}

void PlaybackStream::recover(int error) {
  isRunning_ = false;
  pointer_.stop(error == -EPIPE);
  startFrames_ = framesToQueue(idleSlackSeconds);
  worker_->recover(error, startFrames_);
}

}  // namespace alsa_bridge
