#include "backend/alsa/read_schedule.h"

#include <algorithm>
#include <utility>

namespace alsa_bridge {
namespace {

// Some devices fail without ever waking poll.
constexpr double kLongestPollSeconds = 0.1;
constexpr double kLongestRestSeconds = 0.025;
// An interval closer to the period than this would double the wake-ups for little gain.
constexpr double kTimedShareOfPeriod = 0.8;
// After this many in a row the pointer is known to move by periods, and a timer is of no use.
constexpr int kMostWholePeriods = 16;
constexpr double kUsbPacketSeconds = 0.001;
// A pointer that moves at least this often may be read at any time.
constexpr double kSmallBurstSeconds = 0.0021;
// With longer bursts there are few wake-ups to be saved.
constexpr double kLongestPostponedBurstSeconds = 0.006;
// Reads that keep step with a playback's cycle beat against the pointer's steps, which would look
// like clock drift. A probe finds a step this exactly. A coarser pointer moves at its interrupt.
constexpr double kProbeIntervalSeconds = kUsbPacketSeconds / 8;
constexpr double kLongestProbeSeconds = 1.25 * kUsbPacketSeconds;

}  // namespace

bool ReadSchedule::setInterval(double seconds) {
  if (std::exchange(intervalSeconds_, seconds) <= seconds) return false;
  isFirstRead_ = true;
  wholePeriodsInARow_ = 0;
  if (state_ != State::Overdue && state_ != State::Resting) planNextRead();
  return true;
}

void ReadSchedule::start(double now) {
  readSeconds_ = now;
  readPosition_ = pointerPosition_ = 0;
  hasBeenOverdue_ = false;
  isFirstRead_ = true;
  planNextRead();
}

// libasound wakes a reader only when a whole period is available. Reading past the end of a period
// would so sleep through the next interrupt, and a few frames are better left for the next read.
int64_t ReadSchedule::framesToRead(int64_t availableFrames) const {
  const int64_t excess = (readPosition_ + availableFrames) % periodFrames_;
  const bool leavesExcess =
      followsPeriods() && excess < availableFrames && toSeconds(excess) <= mostUnreadSeconds();
  return leavesExcess ? availableFrames - excess : availableFrames;
}

void ReadSchedule::noteRead(double now, int64_t availableFrames, int64_t readFrames,
                            bool wasWoken) {
  // A burst that is found only when it is overdue has lain there, however usual its size.
  const bool isOverdue = now >= overdueSeconds();
  // A large read may only mean that this thread was late. It is the device's doing if a poll found
  // nothing after the usual time.
  const double seconds = toSeconds(availableFrames);
  isBurstKnown_ = !std::exchange(isFirstRead_, false);
  if (isBurstKnown_) {
    burstSeconds_ = hasBeenOverdue_ ? seconds : std::min(seconds, usualBurstSeconds());
  }
  const bool wasPostponed = state_ == State::Postponed;
  wasPrompt_ =
      wasWoken || (!wasPostponed && !isOverdue && seconds < intervalSeconds_ + kSmallBurstSeconds);
  const bool isWholePeriod = seconds > 0.9 * periodSeconds() && !wasPostponed;
  wholePeriodsInARow_ = isWholePeriod ? std::min(wholePeriodsInARow_ + 1, kMostWholePeriods) : 0;

  readSeconds_ = now;
  sizeSeconds_ = seconds;
  pointerPosition_ = readPosition_ + availableFrames;
  readPosition_ += readFrames;
  hasBeenOverdue_ = false;
  falseWakeUps_ = 0;
  // A fixed interval would beat against the driver's position updates and look like clock drift.
  const double mostScatter =
      std::clamp(intervalSeconds_ - kUsbPacketSeconds, 0.0, kUsbPacketSeconds);
  scatterSeconds_ = std::uniform_real_distribution(0.0, mostScatter)(random_);
  if (wasPostponed && now >= wakeSeconds_) {
    enter(State::Probing, now + kProbeIntervalSeconds);
  } else {
    planNextRead();
  }
}

void ReadSchedule::noteNothing(double now, bool wasWoken) {
  const double waited = now - readSeconds_;
  hasBeenOverdue_ = now >= overdueSeconds();
  if (wasWoken && ++falseWakeUps_ >= 2) {
    const double rest = std::max(periodSeconds() / 3, waited / 8);
    enter(State::Resting, now + std::min(rest, kLongestRestSeconds));
  } else if (hasBeenOverdue_) {
    // A burst that completes no period wakes nobody, and must not be taken for part of the next.
    enter(State::Overdue, now + std::min(waited / 4, kLongestPollSeconds));
  } else if ((state_ == State::Postponed || state_ == State::Probing) &&
             waited < kLongestProbeSeconds) {
    enter(State::Probing, now + kProbeIntervalSeconds);
  } else if (state_ != State::Timed || now >= wakeSeconds_) {
    enter(State::ByInterrupt, overdueSeconds());
  }
}

void ReadSchedule::postpone(double untilSeconds, double now) {
  const bool isSteady =
      isBurstKnown_ && !isFirstRead_ && state_ != State::Overdue && state_ != State::Resting;
  if (untilSeconds > now && isSteady && usualBurstSeconds() <= kLongestPostponedBurstSeconds) {
    enter(State::Postponed, untilSeconds);
  } else if (state_ == State::Postponed && untilSeconds != wakeSeconds_) {
    planNextRead();
  }
}

void ReadSchedule::enter(State state, double wakeSeconds) {
  state_ = state;
  wakeSeconds_ = wakeSeconds;
}

void ReadSchedule::planNextRead() {
  const int64_t intoPeriod = pointerPosition_ % periodFrames_;
  if (readsWithinPeriod()) {
    enter(State::Timed, readSeconds_ + intervalSeconds_ - scatterSeconds_);
  } else if (followsPeriods() && readPosition_ > pointerPosition_ - intoPeriod) {
    // The next interrupt will find less than a period, so a timer stands in for it.
    const double untilInterrupt = toSeconds(periodFrames_ - intoPeriod);
    enter(State::Timed, readSeconds_ + untilInterrupt + mostUnreadSeconds() / 2);
  } else {
    enter(State::ByInterrupt, overdueSeconds());
  }
}

double ReadSchedule::usualBurstSeconds() const {
  return std::max(readsWithinPeriod() ? intervalSeconds_ : periodSeconds(), burstSeconds_);
}

// The usual time after the last read, and its jitter.
double ReadSchedule::overdueSeconds() const {
  return readSeconds_ + usualBurstSeconds() + std::min(usualBurstSeconds() / 4, 0.004) + 0.001;
}

bool ReadSchedule::readsWithinPeriod() const {
  return intervalSeconds_ < kTimedShareOfPeriod * periodSeconds() &&
         wholePeriodsInARow_ < kMostWholePeriods;
}

// Whether there is one read for each period: the device's bursts are no larger.
bool ReadSchedule::followsPeriods() const {
  return !readsWithinPeriod() && burstSeconds_ <= 1.1 * periodSeconds();
}

double ReadSchedule::mostUnreadSeconds() const {
  return std::min(periodSeconds() / 4, 2 * kUsbPacketSeconds);
}

}  // namespace alsa_bridge
