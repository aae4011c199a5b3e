#include "backend/queue/queued_playback.h"

#include <algorithm>
#include <utility>

namespace alsa_bridge {
namespace {

// A server that freezes wakes nobody, so the pump looks when it has been silent for this long.
constexpr double kLongestSilenceSeconds = 0.25;
constexpr double kStuckPollSeconds = 0.05;

double prefetchOf(const PlaybackTiming& timing) {
  return timing.burstSeconds + timing.delaySeconds;
}

}  // namespace

PlaybackQueue::PlaybackQueue(const PcmFormat& format)
    : frameBytes_(format.frameBytes()), bytes_(format.bufferFrames * frameBytes_) {}

void PlaybackQueue::pull(int64_t frames, double deadlineSeconds) {
  if (hasBegun_) pump_->pull(stream_, frames, deadlineSeconds);
}

void PlaybackQueue::wakePump() const {
  if (hasBegun_) pump_->wake();
}

int64_t PlaybackQueue::take(void* frames, int64_t count) {
  return static_cast<int64_t>(bytes_.read(static_cast<char*>(frames), count * frameBytes_) /
                              frameBytes_);
}

QueuedPlayback::QueuedPlayback(std::shared_ptr<PcmWorker> worker, PlaybackQueue& queue,
                               Pacing pacing)
    : worker_(std::move(worker)), queue_(queue), pacing_(pacing), clock_(format().rate) {}

void QueuedPlayback::begin(const std::shared_ptr<PumpLink>& pump) {
  queue_.pump_ = pump;
  queue_.stream_ = this;
  queue_.hasBegun_ = true;
}

bool QueuedPlayback::poll(const Wishes& wishes) {
  polledSeconds_ = nowSeconds();
  longestQueueSeconds_ = wishes.longestQueueSeconds;
  clock_.setRate(wishes.framesPerSecond);
  const PlaybackTiming& timing = queue_.timings_.read();
  isRunning_ = timing.played.seconds != kNever && worker_->phase() == PcmWorker::Phase::Open;
  if (!isRunning_) return false;

  const bool isSameTimeline = timing.timeline == latest_.timeline;
  if (!isSameTimeline) {
    clock_.restart();
    windowLongest_ = lastLongest_ = {};
  }
  if (timing.played.seconds != latest_.played.seconds) observe(timing);
  const int64_t skipped = queue_.skippedFrames_ - skippedFrames_;
  skippedFrames_ += skipped;
  writtenFrames_ += skipped;
  return skipped == 0;
}

void QueuedPlayback::observe(const PlaybackTiming& timing) {
  if (timing.fetchedFrames != latest_.fetchedFrames || movedSeconds_ == 0) {
    movedSeconds_ = timing.played.seconds;
  }
  latest_ = timing;
  if (prefetchOf(timing) >= prefetchOf(windowLongest_)) windowLongest_ = timing;
  clock_.observe(timing.played, 0);
  if (!clock_.windowIsDue(timing.played.seconds)) return;
  lastLongest_ = std::exchange(windowLongest_, {});
  reports.push({.epoch = clock_.epoch(),
                .reading = clock_.closeWindow(timing.played.seconds),
                .burstSeconds = lastLongest_.burstSeconds,
                .delaySeconds = lastLongest_.delaySeconds});
}

double QueuedPlayback::wakeSeconds() const {
  const double due = movedSeconds_ + kLongestSilenceSeconds;
  return due > polledSeconds_ ? due : polledSeconds_ + kStuckPollSeconds;
}

double QueuedPlayback::prefetchSeconds() const {
  return std::max(prefetchOf(windowLongest_), prefetchOf(lastLongest_));
}

double QueuedPlayback::slackSeconds() const {
  return clock_.secondsAt(static_cast<double>(writtenFrames_)) - prefetchSeconds() - polledSeconds_;
}

int64_t QueuedPlayback::playedFrames() const { return static_cast<int64_t>(latest_.played.frames); }

int64_t QueuedPlayback::queuedFrames() const {
  if (isPulled()) {
    const size_t bytes = queue_.bytes_.capacity() - queue_.bytes_.writable();
    return static_cast<int64_t>(bytes / queue_.frameBytes_);
  }
  return writtenFrames_ - latest_.fetchedFrames;
}

int64_t QueuedPlayback::roomFrames() const {
  if (!isRunning_) return 0;
  const double seconds = longestQueueSeconds_ + 2 * latest_.burstSeconds;
  const int64_t wanted = static_cast<int64_t>(seconds * clock_.rate()) - queuedFrames();
  const auto fitting = static_cast<int64_t>(queue_.bytes_.writable() / queue_.frameBytes_);
  return pacing_ == Pacing::Batched ? fitting : std::clamp<int64_t>(wanted, 0, fitting);
}

void QueuedPlayback::write(const void* frames, int64_t count) {
  queue_.bytes_.write(static_cast<const char*>(frames), count * queue_.frameBytes_);
  writtenFrames_ += count;
}

void QueuedPlayback::flush() {
  if (std::exchange(flushedFrames_, writtenFrames_) != writtenFrames_ && pacing_ == Pacing::Pushed)
    worker_->wake();
}

}  // namespace alsa_bridge
