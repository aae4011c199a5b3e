#include "pump/branch.h"

#include <algorithm>
#include <utility>

namespace alsa_bridge {
namespace {

// The closest that wake-ups are planned, and so also how early a deadline counts as reached.
constexpr double kTickSeconds = 0.0004;
constexpr double kLeastReserveSeconds = 0.0005;

// The slack at which the branch stops waiting for the capture and writes the fade. A higher mark
// tolerates a later wake-up, and a lower one a later capture.
double lowWaterSeconds(double targetSeconds) {
  return std::clamp(targetSeconds * 0.05, 0.0006, 0.005);
}

// Sound that is held back for the fade cannot cover a late wake-up, so a tight latency has less.
double reserveSeconds(double spareSeconds) {
  return std::clamp(spareSeconds / 8, kLeastReserveSeconds, Renderer::kReserveSeconds);
}

// Queued silence has to play out before the sound can return, so a low latency has less of it.
double idleSlackSeconds(const Setpoint& wanted, const CaptureStream* capture) {
  const bool isSoundDue = wanted.targetSeconds > 0 && capture && capture->isFlowing();
  if (!isSoundDue) return PlaybackStream::kLongestIdleSlackSeconds;
  return std::clamp(2 * wanted.targetSeconds, 0.015, PlaybackStream::kLongestIdleSlackSeconds);
}

}  // namespace

void Branch::publish(const Setpoint& setpoint) {
  publishedTargetSeconds_ = setpoint.targetSeconds;
  setpoints_.publish(setpoint);
}

void Branch::adopt(Renderer* renderer, const std::shared_ptr<const Wakeup>& pump) {
  if (!std::exchange(hasBegun_, true)) playback_.begin(pump);
  if (renderer != renderer_ && isPlaying()) fadeOut();
  renderer_ = renderer;
}

void Branch::service(CaptureStream* capture) {
  const Setpoint& wanted = setpoints_.read();
  playback_.idleSlackSeconds = idleSlackSeconds(wanted, capture);
  playback_.poll(wanted.playbackRate > 0 ? wanted.playbackRate : format().rate);
  double lowWater = lowWaterSeconds(wanted.targetSeconds);

  auto place = Renderer::Place::NotAvailable;
  if (playback_.isRunning() && renderer_) {
    if (isPlaying() && pointer().slackSeconds() < leastSlackSeconds_) {
      leastSlackSeconds_ = pointer().slackSeconds();
    }
    steer(wanted, capture);
    place = seek(wanted, capture);
    if (isPlaying()) play(capture, place == Renderer::Place::NotYetCaptured, lowWater);
  }
  if (playback_.isRunning() && !isPlaying()) {
    // Silence keeps a long queue, unless that would push back a start that awaits its first frames.
    if (place != Renderer::Place::NotYetCaptured) lowWater = playback_.idleSlackSeconds / 2;
    playSilence(lowWater);
  }

  wakeSeconds_ = starvesSeconds_ = kNever;
  if (playback_.isRunning()) {
    planWakeUp(lowWater);
  } else {
    noteStopped();
  }
  publishStatus(wanted, capture);
}

std::optional<double> Branch::nextNeededFrame() const {
  const auto missing = isPlaying() ? pointer().framesToFillCycle() : std::nullopt;
  if (!missing) return std::nullopt;
  const double seconds =
      static_cast<double>(*missing + renderer_->reserveFrames()) / pointer().clock().rate();
  return renderer_->head() + (seconds + renderer_->lookaheadSeconds()) * captureRate_;
}

void Branch::steer(const Setpoint& wanted, const CaptureStream* capture) {
  renderer_->setVolume(wanted.volume);
  if (!capture) return;
  captureRate_ = capture->measuredRate;
  const double trim = pointer().polledSeconds() < wanted.trimUntilSeconds ? wanted.trim : 0;
  renderer_->setRatio(captureRate_ / pointer().clock().rate() * (1 + trim));
}

// Starts on the target, or makes the jump that was asked for, as soon as that place has been
// captured.
Renderer::Place Branch::seek(const Setpoint& wanted, const CaptureStream* capture) {
  const bool isHeldBack = wanted.targetSeconds <= 0;
  double head = 0;
  if (isPlaying()) {
    const double shift = wanted.shiftSeconds - status_.shiftSeconds;
    if (!isHeldBack && (shift == 0 || renderer_->isCrossfading())) return Renderer::Place::Ready;
    // Distances do not hold across a break in the capture, so then start afresh on the target.
    if (isHeldBack || renderer_->isRunningOut()) {
      fadeOut();
      return Renderer::Place::NotAvailable;
    }
    head = renderer_->head() - shift * captureRate_;
  } else {
    if (isHeldBack || !capture || !capture->clock().isSettled() || !pointer().clock().isSettled()) {
      return Renderer::Place::NotAvailable;
    }
    const double heard =
        pointer().clock().secondsAt(static_cast<double>(pointer().writtenFrames()));
    head = capture->clock().framesAt(heard - wanted.targetSeconds);
  }

  renderer_->setReserveSeconds(reserveSeconds(wanted.targetSeconds - pointer().prefetchSeconds()));
  const Renderer::Place place = renderer_->check(head);
  if (place == Renderer::Place::Ready) {
    renderer_->jumpTo(head);
    status_.shiftSeconds = wanted.shiftSeconds;
  } else if (place == Renderer::Place::NotAvailable && isPlaying()) {
    fadeOut();
  }
  return place;
}

void Branch::play(CaptureStream* capture, bool isWaitingToJump, double lowWaterSeconds) {
  // A jump forward is made by writing nothing until the device has caught up.
  if (!isWaitingToJump) render(std::min(renderer_->playableFrames(), roomFrames()));
  const bool isDry = isWaitingToJump || renderer_->playableFrames() == 0;
  const bool canWait =
      !renderer_->isRunningOut() && pointer().slackSeconds() > lowWaterSeconds + kTickSeconds;
  if (!isDry || canWait || !playback_.isRunning()) return;

  if (capture) ++status_.captureXruns;
  if (capture && !renderer_->isRunningOut()) capture->restartClock();
  fadeOut();
}

void Branch::playSilence(double lowWaterSeconds) {
  const double slack = pointer().slackSeconds();
  if (slack > lowWaterSeconds + kTickSeconds) return;
  const double missing = (playback_.idleSlackSeconds - slack) * pointer().clock().rate();
  // After an underrun PulseAudio stands still, with its delay frozen, until it has a whole period.
  const int64_t frames = std::max(static_cast<int64_t>(missing), format().periodFrames);
  playback_.writeSilence(std::min(frames, playback_.roomFrames()));
}

void Branch::planWakeUp(double lowWaterSeconds) {
  const double slack = pointer().slackSeconds();
  const bool isFull = roomFrames() == 0;
  const double wait = isFull ? slack / 2 : slack - lowWaterSeconds;
  const double due = pointer().polledSeconds() + std::max(wait, kTickSeconds);
  if (isPlaying() && !isFull) starvesSeconds_ = due - kTickSeconds;
  wakeSeconds_ = std::min(due, pointer().wakeSeconds());
}

void Branch::noteStopped() {
  audibleUntilFrame_ = 0;
  if (!isPlaying()) return;
  renderer_->cut();
  ++status_.playbackXruns;
}

// Leaves space for the reserve, so that a fade always fits.
int64_t Branch::roomFrames() const {
  const int64_t reserve = isPlaying() ? renderer_->reserveFrames() : 0;
  return std::max<int64_t>(0, playback_.roomFrames() - reserve);
}

void Branch::render(int64_t frames) {
  const bool isAudible = renderer_->isAudible();
  for (int64_t left = frames; left > 0; left -= Renderer::kBlockFrames) {
    const int64_t count = std::min(left, Renderer::kBlockFrames);
    playback_.write(renderer_->render(count), count);
  }
  if (isAudible) audibleUntilFrame_ = pointer().writtenFrames();
}

void Branch::fadeOut() {
  render(renderer_->fadeOut(playback_.roomFrames()));
  renderer_->cut();
}

void Branch::publishStatus(const Setpoint& wanted, const CaptureStream* capture) {
  status_.isPlaying = isPlaying();
  if (isPlaying()) {
    status_.captureEpoch = capture && !renderer_->isRunningOut() ? capture->clock().epoch() : 0;
    status_.playbackEpoch = pointer().clock().epoch();
    status_.head = renderer_->head();
    status_.written = static_cast<double>(pointer().writtenFrames());
  }
  status_.lookaheadSeconds = renderer_ ? renderer_->lookaheadSeconds() + kLeastReserveSeconds : 0;
  status_.secondsStuck = playback_.isRunning() ? pointer().secondsStuck() : 0;
  status_.isQuiet = wanted.volume == 0 && !(renderer_ && renderer_->isAudible()) &&
                    (audibleUntilFrame_ == 0 || pointer().playedFrames() >= audibleUntilFrame_);
  statuses_.publish(status_);
}

}  // namespace alsa_bridge
