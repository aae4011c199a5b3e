#include "pump/playback_stream.h"

#include <algorithm>
#include <utility>

namespace alsa_bridge {
namespace {

constexpr int64_t kSilenceFrames = 1024;
// Latency beyond this waits in the history instead, so that mute and stop are heard promptly.
constexpr double kLongestQueueSeconds = 0.2;
// After a start the pointer is watched closely for a few moves, to learn its step and its phase.
constexpr int kSurveyMoves = 3;
constexpr double kSurveySeconds = 0.0003;
constexpr double kFirstGuessSeconds = 0.02;
constexpr double kOvertakingSeconds = 0.02;
// A step shorter than a wake-up cannot be timed any better.
constexpr double kFineStepSeconds = 40e-6;
constexpr int kMostUnprobedWindows = 3;

}  // namespace

PlaybackStream::PlaybackStream(std::shared_ptr<PcmWorker> device)
    : device_(std::move(device)),
      silence_(kSilenceFrames * format().frameBytes()),
      timeline_(format().rate) {}

int64_t PlaybackStream::startFrames() const {
  const auto idle = static_cast<int64_t>(kIdleSlackSeconds * format().rate);
  return std::min(format().bufferFrames, idle + 2 * grainFrames());
}

int64_t PlaybackStream::grainFrames() const {
  const auto step = static_cast<int64_t>(std::max(stepFrames(), guessedLeadFrames_));
  return std::max(format().periodFrames, step);
}

double PlaybackStream::leadFrames() const {
  return std::max({window_.leadFrames, lastWindow_.leadFrames, guessedLeadFrames_});
}

double PlaybackStream::stepFrames() const {
  return std::max(window_.stepFrames, lastWindow_.stepFrames);
}

void PlaybackStream::look(double measuredRate) {
  if (!isRunning_) {
    if (device_->phase() != PcmWorker::Phase::Running) return;
    isRunning_ = true;
    run_ = {.written = startFrames()};
    probe_.setStepFrames(format().bufferFrames);
  }
  timeline_.setRate(measuredRate);
  PcmPosition position;
  const double askedSeconds = monotonicSeconds();
  if (const int result = device_->pcm().position(position); result < 0) return recover(result);
  track(position, askedSeconds, monotonicSeconds());

  // A sound server reckons its delay, and after an underrun it may have played what it has not
  // even fetched. Only a restart mends that.
  const int64_t overtaken = run_.played - run_.fetched;
  if (!timeline_.isSettled()) run_.usualOvertaking = std::max(run_.usualOvertaking, overtaken);
  const auto tolerance = static_cast<int64_t>(kOvertakingSeconds * format().rate);
  if (overtaken > run_.usualOvertaking + tolerance + 2 * format().periodFrames) recover(-EPIPE);
}

void PlaybackStream::track(const PcmPosition& position, double askedSeconds, double now) {
  const Run before = run_;
  run_.fetched = run_.written - (format().bufferFrames - position.availableFrames);
  run_.played = run_.written - position.delayFrames;
  run_.askedSeconds = askedSeconds;
  run_.lookedSeconds = now;
  if (before.moves < 0) run_.startedSeconds = now;
  if (before.moves < 0 || run_.fetched > before.fetched) {
    run_.moves = std::min(run_.moves + 1, kSurveyMoves);
    run_.movedSeconds = now;
  }
  // Until it moves the device may not have started, and its pointer would seem early.
  if (run_.moves < 1) return;

  // What the time between two looks cannot explain is a step, however late either look was.
  const double explained = (now - before.askedSeconds) * timeline_.rate();
  const int64_t moved = run_.played - before.played;
  if (before.moves >= 1) {
    window_.stepFrames = std::max(window_.stepFrames, static_cast<double>(moved) - explained);
    window_.leadFrames =
        std::max({window_.leadFrames, static_cast<double>(run_.fetched - run_.played),
                  static_cast<double>(run_.fetched - before.fetched) - explained});
  }
  timeline_.observe({now, static_cast<double>(run_.played)});
  closeWindowWhenDue(moved);
}

void PlaybackStream::closeWindowWhenDue(int64_t movedFrames) {
  const double now = run_.lookedSeconds;
  if (!timeline_.isSettled()) {
    if (movedFrames > 0) probe_.setStepFrames(std::min(probe_.stepFrames(), movedFrames));
    if (run_.moves < kSurveyMoves || !timeline_.windowIsDue(now)) return;
  } else if (probe_.isActive()) {
    probe_.note(now, run_.played, movedFrames);
    if (probe_.isActive()) return;
  } else if (!timeline_.windowIsDue(now)) {
    return;
  } else if (needsProbe()) {
    unprobedWindows_ = -1;
    return probe_.aim(timeline_, run_.played);
  }
  unprobedWindows_ = std::min(unprobedWindows_ + 1, kMostUnprobedWindows);
  reports.push(
      {timeline_.epoch(), timeline_.closeWindow(now), window_.leadFrames / timeline_.rate()});
  lastWindow_ = std::exchange(window_, {});
  guessedLeadFrames_ = 0;
}

// Where the capture's jitter scatters the looks, one of them has usually met a step already.
bool PlaybackStream::needsProbe() const {
  return stepFrames() > kFineStepSeconds * timeline_.rate() &&
         (timeline_.windowLatenessSeconds() > kFineStepSeconds / 2 ||
          unprobedWindows_ == kMostUnprobedWindows);
}

int64_t PlaybackStream::roomFrames() const {
  const int64_t longest =
      static_cast<int64_t>(kLongestQueueSeconds * format().rate) + 2 * grainFrames();
  const int64_t queued = run_.written - run_.fetched;
  return isRunning_ ? std::max<int64_t>(0, std::min(format().bufferFrames, longest) - queued) : 0;
}

double PlaybackStream::slackSeconds() const {
  const auto played = static_cast<double>(run_.played);
  const double unseen = run_.moves < 1 ? 0
                                       : std::clamp(timeline_.framesAt(run_.lookedSeconds) - played,
                                                    0.0, stepFrames());
  return (static_cast<double>(run_.written) - played - unseen - leadFrames()) / timeline_.rate();
}

double PlaybackStream::wakeSeconds() const {
  if (timeline_.isSettled()) return probe_.wakeSeconds();
  // Ever slower, for a sound server may take seconds to wake its device.
  const double age = run_.lookedSeconds - run_.startedSeconds;
  return run_.lookedSeconds + std::max(kSurveySeconds, age * (run_.moves < 1 ? 0.1 : 0.005));
}

void PlaybackStream::write(const void* frames, int64_t count) {
  if (!isRunning_) return;
  const int64_t result = device_->pcm().write(frames, count);
  if (result != count) return recover(result < 0 ? static_cast<int>(result) : -EPIPE);
  run_.written += count;
}

void PlaybackStream::writeSilence(int64_t count) {
  for (; count > 0; count -= kSilenceFrames)
    write(silence_.data(), std::min(count, kSilenceFrames));
}

void PlaybackStream::recover(int error) {
  // A pointer that moves in long steps runs dry before it has shown them.
  if (error == -EPIPE && !timeline_.isSettled()) {
    guessedLeadFrames_ =
        std::min(std::max(2 * guessedLeadFrames_, kFirstGuessSeconds * format().rate),
                 static_cast<double>(format().bufferFrames));
  }
  isRunning_ = false;
  timeline_.restart();
  probe_.cancel();
  device_->recover(error, startFrames());
}

}  // namespace alsa_bridge
