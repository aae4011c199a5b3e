#include "backend/alsa/alsa_playback.h"

#include <algorithm>
#include <utility>

namespace alsa_bridge {

AlsaPlayback::AlsaPlayback(std::shared_ptr<PcmWorker> worker, AlsaDriver& driver)
    : worker_(std::move(worker)), driver_(driver), pointer_(format()) {}

void AlsaPlayback::begin(const std::shared_ptr<PumpLink>& pump) {
  startFrames_ = framesToQueue(wishes_.idleSlackSeconds);
  driver_.start(startFrames_, pump);
  worker_->wake();
}

bool AlsaPlayback::poll(const Wishes& wishes) {
  wishes_ = wishes;
  if (!isRunning_) {
    if (!driver_.isRunning()) return false;
    isRunning_ = true;
    pointer_.start(startFrames_);
  }
  pointer_.setRate(wishes.framesPerSecond);
  PcmPosition position;
  const double askedSeconds = nowSeconds();
  const int64_t result = worker_->call([&] { return driver_.pcm().position(position); });
  if (result < 0) {
    recover(static_cast<int>(result));
    return false;
  }
  if (const auto report = pointer_.observe(position, askedSeconds, nowSeconds())) {
    reports.push(*report);
  }
  if (pointer_.hasLostCount()) recover(-EPIPE);
  return isRunning_;
}

// Enough to last that long, however the device's bursts fall.
int64_t AlsaPlayback::framesToQueue(double seconds) const {
  const auto frames = static_cast<int64_t>(seconds * pointer_.clock().rate());
  return std::min(format().bufferFrames, frames + 2 * pointer_.burstFrames());
}

int64_t AlsaPlayback::roomFrames() const {
  if (!isRunning_) return 0;
  return std::max<int64_t>(0, framesToQueue(wishes_.longestQueueSeconds) - pointer_.queuedFrames());
}

void AlsaPlayback::write(const void* frames, int64_t count) {
  if (!isRunning_) return;
  const int64_t result = worker_->call([&] { return driver_.pcm().write(frames, count); });
  if (result != count) return recover(result < 0 ? static_cast<int>(result) : -EPIPE);
  pointer_.noteWritten(count);
}

void AlsaPlayback::recover(int error) {
  isRunning_ = false;
  pointer_.stop(error == -EPIPE);
  startFrames_ = framesToQueue(wishes_.idleSlackSeconds);
  driver_.recover(error, startFrames_);
  worker_->wake();
}

}  // namespace alsa_bridge
