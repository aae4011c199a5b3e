#include "backend/alsa/playback_pointer.h"

#include <algorithm>

namespace alsa_bridge {
namespace {

constexpr int kSurveyMoves = 3;
constexpr double kSurveyPollSeconds = 0.0003;
constexpr double kFirstGuessSeconds = 0.02;
constexpr double kMostOvertakingSeconds = 0.02;
// A step shorter than a wake-up cannot be timed any better.
constexpr double kFineStepSeconds = 40e-6;
constexpr int kMostUnprobedWindows = 3;

}  // namespace

void PlaybackPointer::start(int64_t writtenFrames) {
  state_ = State::Starting;
  run_ = {.written = writtenFrames};
  probedStepFrames_ = bufferFrames_;
}

void PlaybackPointer::stop(bool hasRunDry) {
  // A pointer that moves in long steps runs dry before it has shown them.
  if (hasRunDry && !clock_.isSettled()) {
    guessedPrefetchFrames_ =
        std::min(std::max(2 * guessedPrefetchFrames_, kFirstGuessSeconds * clock_.rate()),
                 static_cast<double>(bufferFrames_));
  }
  state_ = State::Starting;
  clock_.restart();
}

std::optional<ClockReport> PlaybackPointer::observe(const PcmPosition& position,
                                                    double askedSeconds, double now) {
  const Run before = run_;
  run_.fetched = run_.written - (bufferFrames_ - position.availableFrames);
  run_.played = run_.written - position.delayFrames;
  run_.askedSeconds = askedSeconds;
  run_.polledSeconds = now;
  if (before.moves < 0) run_.startedSeconds = now;
  if (before.moves < 0 || run_.fetched > before.fetched) {
    run_.moves = std::min(run_.moves + 1, kSurveyMoves);
    run_.movedSeconds = now;
  }
  if (!clock_.isSettled()) {
    run_.usualOvertaking = std::max(run_.usualOvertaking, run_.played - run_.fetched);
  }

  // Until it moves the device may not have started, and its pointer would seem early.
  if (run_.moves < 1) return std::nullopt;
  if (state_ != State::Starting) {
    gauge_.observe({.fetched = static_cast<double>(run_.fetched - before.fetched),
                    .played = static_cast<double>(run_.played - before.played),
                    .elapsed = (now - before.askedSeconds) * clock_.rate(),
                    .inFlight = static_cast<double>(run_.fetched - run_.played)});
  }
  clock_.observe({now, static_cast<double>(run_.played)}, gauge_.pointerStep() / clock_.rate());
  if (!advance(run_.played - before.played)) return std::nullopt;
  state_ = State::Tracking;
  return closeWindow();
}

// Moves on to the next state, and says whether the window ends here.
bool PlaybackPointer::advance(int64_t movedFrames) {
  const double now = run_.polledSeconds;
  switch (state_) {
    case State::Starting:
      state_ = State::Surveying;
      [[fallthrough]];
    case State::Surveying:
      if (movedFrames > 0) probedStepFrames_ = std::min(probedStepFrames_, movedFrames);
      surveyedStepFrames_ = gauge_.pointerStep();
      // A server's plugin has most in flight just after a fetch, which later polls may never meet.
      if (isServer_) run_.leastPrefetch = gauge_.prefetch();
      return run_.moves == kSurveyMoves && clock_.windowIsDue(now);
    case State::Tracking:
      if (!clock_.windowIsDue(now)) return false;
      if (!aimProbe()) return true;
      state_ = State::Probing;
      unprobedWindows_ = -1;
      return false;
    case State::Probing: {
      const EdgeProbe::Result result = probe_.note(now, run_.played);
      if (result == EdgeProbe::Result::Caught) probedStepFrames_ = movedFrames;
      return result != EdgeProbe::Result::Waiting;
    }
  }
  return false;
}

// Says whether this window needs a probe.
bool PlaybackPointer::aimProbe() {
  // Where the capture's jitter scatters the polls, one of them has usually met a step already.
  const bool hasMetStep = clock_.windowLatenessSeconds() <= kFineStepSeconds / 2 &&
                          unprobedWindows_ < kMostUnprobedWindows;
  // Polls that are a whole number of steps apart see no step, so the survey's counts too.
  const double step = std::max(gauge_.pointerStep(), surveyedStepFrames_);
  if (hasMetStep || step <= kFineStepSeconds * clock_.rate()) return false;
  const int64_t next = run_.played + probedStepFrames_;
  probe_.aim(next, clock_.secondsAt(static_cast<double>(next)),
             static_cast<double>(probedStepFrames_) / clock_.rate());
  return true;
}

ClockReport PlaybackPointer::closeWindow() {
  const ClockReport report{
      .epoch = clock_.epoch(),
      .reading = clock_.closeWindow(run_.polledSeconds),
      .burstSeconds =
          (std::max(gauge_.windowPrefetch(), run_.leastPrefetch) - gauge_.windowDelay()) /
          clock_.rate(),
      .delaySeconds = gauge_.windowDelay() / clock_.rate(),
  };
  gauge_.closeWindow();
  guessedPrefetchFrames_ = 0;
  unprobedWindows_ = std::min(unprobedWindows_ + 1, kMostUnprobedWindows);
  return report;
}

int64_t PlaybackPointer::burstFrames() const {
  const auto step = static_cast<int64_t>(std::max(gauge_.pointerStep(), guessedPrefetchFrames_));
  return std::max(periodFrames_, step);
}

double PlaybackPointer::prefetchFrames() const {
  return std::max({gauge_.prefetch(), guessedPrefetchFrames_, run_.leastPrefetch});
}

double PlaybackPointer::slackSeconds() const {
  const auto played = static_cast<double>(run_.played);
  const double unseen =
      state_ == State::Starting
          ? 0
          : std::clamp(clock_.framesAt(run_.polledSeconds) - played, 0.0, gauge_.pointerStep());
  return (static_cast<double>(run_.written) - played - unseen - prefetchFrames()) / clock_.rate();
}

double PlaybackPointer::wakeSeconds() const {
  if (state_ == State::Tracking) return kNever;
  if (state_ == State::Probing) return probe_.wakeSeconds();
  // Ever more rarely, since a sound server may take seconds to wake its device.
  const double age = run_.polledSeconds - run_.startedSeconds;
  const double share = state_ == State::Starting ? 0.1 : 0.005;
  return run_.polledSeconds + std::max(kSurveyPollSeconds, age * share);
}

bool PlaybackPointer::hasLostCount() const {
  const auto tolerance = static_cast<int64_t>(kMostOvertakingSeconds * clock_.rate());
  return run_.played - run_.fetched > run_.usualOvertaking + tolerance + 2 * periodFrames_;
}

}  // namespace alsa_bridge
