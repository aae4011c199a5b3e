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
double idleSlackSeconds(const Setpoint& wanted, const Intake* capture) {
  const bool isSoundDue = wanted.targetSeconds > 0 && capture && capture->isFlowing();
  if (!isSoundDue) return PlaybackStream::kLongestIdleSlackSeconds;
  return std::clamp(2 * wanted.targetSeconds, 0.015, PlaybackStream::kLongestIdleSlackSeconds);
}

}  // namespace

Branch::Branch(std::unique_ptr<PlaybackStream> stream)
    : stream_(std::move(stream)), silence_(Renderer::kBlockFrames * format().frameBytes()) {}

void Branch::publish(const Setpoint& setpoint) {
  publishedTargetSeconds_ = setpoint.targetSeconds;
  setpoints_.publish(setpoint);
}

void Branch::adopt(Renderer* renderer, const std::shared_ptr<PumpLink>& pump) {
  if (!std::exchange(hasBegun_, true)) stream_->begin(pump);
  if (renderer != renderer_ && isPlaying()) fadeOut();
  renderer_ = renderer;
}

void Branch::service(const Intake* capture, Fetch fetch) {
  const Setpoint& wanted = setpoints_.read();
  const double idleSlack = idleSlackSeconds(wanted, capture);
  const double rate = wanted.playbackRate > 0 ? wanted.playbackRate : format().rate;
  if (!stream_->poll({rate, idleSlack})) noteBroken();
  double lowWater = lowWaterSeconds(wanted.targetSeconds);

  auto place = Renderer::Place::NotAvailable;
  if (stream_->isRunning() && renderer_) {
    if (isPlaying() && !stream_->isPulled()) noteSlack(stream_->slackSeconds());
    steer(wanted, capture);
    place = seek(wanted, capture);
    if (isPlaying()) play(capture, place == Renderer::Place::NotYetCaptured, lowWater, fetch);
  }
  if (stream_->isRunning() && !isPlaying()) {
    // Silence keeps a long queue, unless that would push back a start that awaits its first frames.
    if (place != Renderer::Place::NotYetCaptured) lowWater = idleSlack / 2;
    writeSilence(stream_->isPulled() ? fetch.frames - stream_->queuedFrames()
                                     : missingSilence(lowWater, idleSlack));
  }
  stream_->flush();

  wakeSeconds_ = starvesSeconds_ = kNever;
  if (stream_->isRunning()) {
    planWakeUp(lowWater);
  } else {
    noteBroken();
  }
  publishStatus(wanted, capture);
}

void Branch::steer(const Setpoint& wanted, const Intake* capture) {
  renderer_->setVolume(wanted.volume);
  if (!capture) return;
  captureRate_ = capture->measuredRate;
  const double trim = stream_->polledSeconds() < wanted.trimUntilSeconds ? wanted.trim : 0;
  renderer_->setRatio(captureRate_ / stream_->clock().rate() * (1 + trim));
}

// Starts on the target, or makes the jump that was asked for, as soon as that place has been
// captured.
Renderer::Place Branch::seek(const Setpoint& wanted, const Intake* capture) {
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
    if (isHeldBack || !capture || !capture->clock().isSettled() || !stream_->clock().isSettled()) {
      return Renderer::Place::NotAvailable;
    }
    const double heard = stream_->clock().secondsAt(static_cast<double>(stream_->writtenFrames()));
    head = capture->clock().framesAt(heard - wanted.targetSeconds);
  }

  renderer_->setReserveSeconds(reserveSeconds(wanted.targetSeconds - stream_->prefetchSeconds()));
  const Renderer::Place place = renderer_->check(head);
  if (place == Renderer::Place::Ready) {
    renderer_->jumpTo(head);
    status_.shiftSeconds = wanted.shiftSeconds;
  } else if (place == Renderer::Place::NotAvailable && isPlaying()) {
    fadeOut();
  }
  return place;
}

void Branch::play(const Intake* capture, bool isWaitingToJump, double lowWaterSeconds,
                  Fetch fetch) {
  // A jump forward is made by writing nothing until the device has caught up.
  if (!isWaitingToJump) render(std::min(renderer_->playableFrames(), roomFrames()));
  // A stream that pulls is never late itself. Its slack is how much later the capture could be.
  if (fetch.frames > 0) {
    const int64_t spare = std::max<int64_t>(0, stream_->queuedFrames() - fetch.frames);
    noteSlack(static_cast<double>(spare) / stream_->clock().rate());
  }

  const bool isDry = isWaitingToJump || renderer_->playableFrames() == 0;
  const bool hasTime = stream_->isPulled()
                           ? fetch.mayWait || !lacks(fetch.frames)
                           : stream_->slackSeconds() > lowWaterSeconds + kTickSeconds;
  if (!isDry || (hasTime && !renderer_->isRunningOut()) || !stream_->isRunning()) return;

  if (capture) ++status_.captureXruns;
  hasStarved_ = capture && !renderer_->isRunningOut();
  fadeOut();
}

int64_t Branch::missingSilence(double lowWaterSeconds, double idleSlackSeconds) const {
  const double slack = stream_->slackSeconds();
  if (slack > lowWaterSeconds + kTickSeconds) return 0;
  const double missing = (idleSlackSeconds - slack) * stream_->clock().rate();
  // A period at least, since some devices fetch nothing less.
  return std::max(static_cast<int64_t>(missing), format().periodFrames);
}

void Branch::writeSilence(int64_t frames) {
  for (int64_t left = std::min(frames, stream_->roomFrames()); left > 0;
       left -= Renderer::kBlockFrames) {
    stream_->write(silence_.data(), std::min(left, Renderer::kBlockFrames));
  }
}

void Branch::planWakeUp(double lowWaterSeconds) {
  wakeSeconds_ = stream_->wakeSeconds();
  if (stream_->isPulled()) return;
  const double slack = stream_->slackSeconds();
  const bool isFull = roomFrames() == 0;
  const double wait = isFull ? slack / 2 : slack - lowWaterSeconds;
  const double due = stream_->polledSeconds() + std::max(wait, kTickSeconds);
  if (isPlaying() && !isFull) starvesSeconds_ = due - kTickSeconds;
  wakeSeconds_ = std::min(due, wakeSeconds_);
}

void Branch::noteSlack(double seconds) {
  if (seconds < leastSlackSeconds_) leastSlackSeconds_ = seconds;
}

void Branch::noteBroken() {
  audibleUntilFrame_ = 0;
  if (!isPlaying()) return;
  renderer_->cut();
  ++status_.playbackXruns;
}

// Leaves space for the reserve, so that a fade always fits.
int64_t Branch::roomFrames() const {
  const int64_t reserve = isPlaying() ? renderer_->reserveFrames() : 0;
  return std::max<int64_t>(0, stream_->roomFrames() - reserve);
}

void Branch::render(int64_t frames) {
  const bool isAudible = renderer_->isAudible();
  for (int64_t left = frames; left > 0; left -= Renderer::kBlockFrames) {
    const int64_t count = std::min(left, Renderer::kBlockFrames);
    stream_->write(renderer_->render(count), count);
  }
  if (isAudible) audibleUntilFrame_ = stream_->writtenFrames();
}

void Branch::fadeOut() {
  render(renderer_->fadeOut(stream_->roomFrames()));
  renderer_->cut();
}

void Branch::publishStatus(const Setpoint& wanted, const Intake* capture) {
  status_.isPlaying = isPlaying();
  if (isPlaying()) {
    status_.captureEpoch = capture && !renderer_->isRunningOut() ? capture->clock().epoch() : 0;
    status_.playbackEpoch = stream_->clock().epoch();
    status_.head = renderer_->head();
    status_.written = static_cast<double>(stream_->writtenFrames());
  }
  status_.lookaheadSeconds = renderer_ ? renderer_->lookaheadSeconds() + kLeastReserveSeconds : 0;
  status_.secondsStuck = stream_->isRunning() ? stream_->secondsStuck() : 0;
  status_.isQuiet = wanted.volume == 0 && !(renderer_ && renderer_->isAudible()) &&
                    (audibleUntilFrame_ == 0 || stream_->playedFrames() >= audibleUntilFrame_);
  statuses_.publish(status_);
}

}  // namespace alsa_bridge
