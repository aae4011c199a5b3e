#include "pump/capture_stream.h"

#include <algorithm>
#include <utility>

#include "dsp/peak.h"

namespace alsa_bridge {
namespace {

constexpr int64_t kBlockFrames = 1024;
// Some devices fail without ever waking poll.
constexpr double kWatchdogSeconds = 0.1;
constexpr double kFineSeconds = 0.002;
constexpr double kLongestDelaySeconds = 0.25;  // of a report
// To wait for a second lump this long would hold up the sound's return.
constexpr double kLongLumpSeconds = 0.05;
constexpr double kLongestRestSeconds = 0.025;
// A pace closer to the period than this would double the wake-ups for little.
constexpr double kPacedShareOfPeriod = 0.8;
// After this many in a row the pointer is known to move by periods, and the timer is of no use.
constexpr int kMostWholePeriods = 16;
constexpr double kUsbPacketSeconds = 0.001;

}  // namespace

CaptureStream::CaptureStream(std::shared_ptr<PcmWorker> device, bool monoIsStereo)
    : device_(std::move(device)),
      deviceFramesPerFrame_(monoIsStereo ? 2 : 1),
      raw_(kBlockFrames * deviceFramesPerFrame_ * device_->format().frameBytes()),
      decoded_(kBlockFrames * channels()),
      timeline_(rate()) {
  measuredRate = rate();
}

double CaptureStream::periodSeconds() const {
  return static_cast<double>(device_->format().periodFrames) / device_->format().rate;
}

double CaptureStream::usualGapSeconds() const {
  return std::max(std::min(periodSeconds(), paceSeconds_), lumpSeconds_);
}

// The usual gap and its jitter after the last delivery.
double CaptureStream::overdueSeconds() const {
  return deliveredSeconds_ + usualGapSeconds() + std::min(usualGapSeconds() / 4, 0.004) + 0.001;
}

std::span<const pollfd> CaptureStream::descriptorsToPoll() {
  if (!isRunning_ || restUntilSeconds_ > 0) return {};
  return device_->pcm().descriptors();
}

double CaptureStream::wakeSeconds() const {
  if (!isRunning_) return kNever;
  if (restUntilSeconds_ > 0) return restUntilSeconds_;
  const bool isPaced =
      paceSeconds_ < kPacedShareOfPeriod * periodSeconds() && wholePeriods_ < kMostWholePeriods;
  const double paced = deliveredSeconds_ + paceSeconds_ - scatterSeconds_;
  if (isPaced && lookedSeconds_ < paced) return paced;
  if (!isOverdue_) return overdueSeconds();
  // A lump that completes no period wakes nobody, and must not be taken for part of the next.
  return lookedSeconds_ + std::min((lookedSeconds_ - deliveredSeconds_) / 4, kWatchdogSeconds);
}

bool CaptureStream::service(std::span<pollfd> polled, bool isUrgent, CaptureRing& history,
                            Taps taps) {
  if (!isRunning_) {
    if (device_->phase() != PcmWorker::Phase::Running) return false;
    isRunning_ = true;
    deviceFramesToSkip_ = deviceFramesPerFrame_ - 1;
    deliveredSeconds_ = monotonicSeconds();
    isOverdue_ = false;
    isFirstDelivery_ = true;
  }
  if (const double pace = paceSeconds; std::exchange(paceSeconds_, pace) > pace) {
    report_.clock.coarsenessSeconds = 0;
    isFirstDelivery_ = true;
    wholePeriods_ = 0;
    timeline_.shortenWindows();
  }
  const bool isPromised =
      std::any_of(polled.begin(), polled.end(), [](const pollfd& each) { return each.revents; });
  if (!isPromised && !isUrgent && monotonicSeconds() < wakeSeconds()) return false;

  restUntilSeconds_ = 0;
  int64_t result = isPromised ? device_->pcm().acknowledge(polled) : 0;
  if (result >= 0) result = transfer(history, taps);
  if (result < 0) {
    isRunning_ = false;
    history.markBreak();
    distrustClock();
    device_->recover(static_cast<int>(result), 0);
  } else if (result > 0) {
    noteDelivery(result, isPromised);
  } else {
    noteNothing(isPromised);
  }
  secondsWithoutData = result == 0 ? lookedSeconds_ - deliveredSeconds_ : 0;
  return result != 0;
}

int64_t CaptureStream::transfer(CaptureRing& history, Taps taps) {
  Pcm& pcm = device_->pcm();
  PcmPosition position;
  const int result = pcm.position(position);
  lookedSeconds_ = monotonicSeconds();
  if (result < 0) return result;

  const int64_t frames = (position.availableFrames - deviceFramesToSkip_) / deviceFramesPerFrame_;
  if (frames <= 0) return 0;
  const int64_t heldFrames = std::max<int64_t>(0, position.delayFrames - position.availableFrames);
  heldSeconds_ = static_cast<double>(heldFrames) / pcm.format().rate;
  timeline_.setRate(measuredRate);
  timeline_.observe(
      {lookedSeconds_, static_cast<double>(history.end()) +
                           static_cast<double>(position.delayFrames - deviceFramesToSkip_) /
                               deviceFramesPerFrame_});
  if (deviceFramesToSkip_ > 0) {
    const int64_t skipped = pcm.read(raw_.data(), deviceFramesToSkip_);
    if (skipped <= 0) return skipped;
    deviceFramesToSkip_ = 0;
  }

  int64_t done = 0;
  while (done < frames) {
    const int64_t read =
        pcm.read(raw_.data(), std::min(frames - done, kBlockFrames) * deviceFramesPerFrame_);
    if (read < 0) return read;
    if (read % deviceFramesPerFrame_ != 0) return -EPIPE;  // the sides would change places
    if (read == 0) break;
    const int64_t count = read / deviceFramesPerFrame_;
    decode(pcm.format().format, raw_.data(), decoded_.data(), count * channels());
    accumulatePeaks(decoded_.data(), channels(), count, report_.peaks.data());
    history.append(decoded_.data(), count);
    for (const auto& tap : taps) tap->offer(decoded_.data(), count);
    done += count;
  }
  return done;
}

void CaptureStream::noteDelivery(int64_t frames, bool wasPromised) {
  // A large delivery may only mean that this thread was late. It is the device's doing if a look
  // found nothing after the usual gap.
  const double seconds = static_cast<double>(frames) / timeline_.rate();
  if (!std::exchange(isFirstDelivery_, false)) {
    lumpSeconds_ = isOverdue_ ? seconds : std::min(seconds, usualGapSeconds());
    report_.clock.coarsenessSeconds =
        std::max(report_.clock.coarsenessSeconds, lumpSeconds_ + heldSeconds_);
  }
  const bool isWholePeriod = seconds > 0.9 * periodSeconds();
  wholePeriods_ = isWholePeriod ? std::min(wholePeriods_ + 1, kMostWholePeriods) : 0;
  deliveredSeconds_ = lookedSeconds_;
  isOverdue_ = false;
  falseAlarms_ = 0;
  // An even pace creeps along the pointer's steps, and the growing lateness would pass for drift.
  const double mostScatter = std::clamp(paceSeconds_ - kUsbPacketSeconds, 0.0, kUsbPacketSeconds);
  scatterSeconds_ = std::uniform_real_distribution(0.0, mostScatter)(random_);

  // A lump that a timer found may have lain there for long, so wait for one that woke the thread.
  const bool isTimely = wasPromised || seconds < kFineSeconds + paceSeconds_;
  const bool isDue =
      timeline_.windowIsDue(lookedSeconds_ - (isTimely ? 0 : kLongestDelaySeconds)) ||
      (wasPromised && !timeline_.isSettled() && seconds > kLongLumpSeconds);
  if (!isDue) return;
  report_.clock.epoch = timeline_.epoch();
  report_.clock.reading = timeline_.closeWindow(lookedSeconds_);
  reports.push(std::exchange(report_, {}));
}

void CaptureStream::noteNothing(bool wasPromised) {
  isOverdue_ = lookedSeconds_ >= overdueSeconds();
  // A descriptor that is always ready would have the loop spin, so go by the clock for a while.
  if (wasPromised && ++falseAlarms_ >= 2) {
    const double rest = std::max(periodSeconds() / 3, (lookedSeconds_ - deliveredSeconds_) / 8);
    restUntilSeconds_ = lookedSeconds_ + std::min(rest, kLongestRestSeconds);
  }
}

}  // namespace alsa_bridge
