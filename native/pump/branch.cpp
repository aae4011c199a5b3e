#include "pump/branch.h"

#include <algorithm>
#include <utility>

namespace alsa_bridge {
namespace {

// The closest that wake-ups are planned, and so also how early a deadline counts as reached.
constexpr double kTickSeconds = 0.0004;

// The slack at which waiting for the capture ends and the fade is written. More of it forgives a
// later wake-up, and less a later capture.
double lowWaterSeconds(double targetSeconds) {
  return std::clamp(targetSeconds * 0.05, 0.0006, 0.005);
}

}  // namespace

void Branch::adopt(Renderer* player, const std::shared_ptr<const Wakeup>& pump) {
  if (!std::exchange(hasBegun_, true)) sink_.begin(pump);
  if (player != player_ && isPlaying()) fadeOut();
  player_ = player;
}

void Branch::service(CaptureStream* source) {
  const Setpoint& wanted = steering.read();
  sink_.look(wanted.playbackRate > 0 ? wanted.playbackRate : format().rate);
  wakeSeconds_ = starvesSeconds_ = kNever;
  const double lowWater = lowWaterSeconds(wanted.targetSeconds);

  auto place = Renderer::Place::NotAvailable;
  if (sink_.isRunning() && player_) {
    if (isPlaying() && sink_.slackSeconds() < leastSlackSeconds_) {
      leastSlackSeconds_ = sink_.slackSeconds();
    }
    steer(wanted, source);
    place = seek(wanted, source);
    if (isPlaying()) play(source, place == Renderer::Place::NotYetCaptured, lowWater);
  }

  // More silence would only push back a start that is waiting for its first frames.
  const double idleMark =
      place == Renderer::Place::NotYetCaptured ? lowWater : PlaybackStream::kIdleSlackSeconds / 2;
  if (sink_.isRunning() && !isPlaying() && sink_.slackSeconds() <= idleMark + kTickSeconds) {
    const double missing =
        (PlaybackStream::kIdleSlackSeconds - sink_.slackSeconds()) * format().rate;
    sink_.writeSilence(std::min(static_cast<int64_t>(missing), sink_.roomFrames()));
  }

  if (sink_.isRunning()) {
    const double slack = sink_.slackSeconds();
    const bool isFull = roomFrames() == 0;
    const double wait = isFull ? slack / 2 : slack - (isPlaying() ? lowWater : idleMark);
    const double due = sink_.lookedSeconds() + std::max(wait, kTickSeconds);
    if (isPlaying() && !isFull) starvesSeconds_ = due - kTickSeconds;
    wakeSeconds_ = std::min(due, sink_.wakeSeconds());
  } else {
    audibleUntilFrame_ = 0;
    if (isPlaying()) {
      player_->cut();
      ++status_.playbackXruns;
    }
  }
  publish(wanted, source);
}

void Branch::steer(const Setpoint& wanted, const CaptureStream* source) {
  player_->setVolume(wanted.volume);
  if (!source) return;
  captureRate_ = source->measuredRate;
  const double trim = sink_.lookedSeconds() < wanted.trimUntilSeconds ? wanted.trim : 0;
  player_->setRatio(captureRate_ / sink_.timeline().rate() * (1 + trim));
}

// Starts on the target, or makes the jump that was asked for, as soon as that place has been
// captured.
Renderer::Place Branch::seek(const Setpoint& wanted, const CaptureStream* source) {
  double head = 0;
  if (isPlaying()) {
    const double shift = wanted.shiftSeconds - status_.shiftSeconds;
    if (shift == 0 || player_->isCrossfading()) return Renderer::Place::Ready;
    if (player_->isRunningOut()) {
      // Distances do not hold across a break, so start afresh on the target.
      fadeOut();
      return Renderer::Place::NotAvailable;
    }
    head = player_->head() - shift * captureRate_;
  } else {
    if (wanted.targetSeconds <= 0 || !source || !source->timeline().isSettled() ||
        !sink_.timeline().isSettled()) {
      return Renderer::Place::NotAvailable;
    }
    const double heard = sink_.timeline().secondsAt(static_cast<double>(sink_.writtenFrames()));
    head = source->timeline().framesAt(heard - wanted.targetSeconds);
  }

  const Renderer::Place place = player_->check(head);
  if (place == Renderer::Place::Ready) {
    player_->jumpTo(head);
    status_.shiftSeconds = wanted.shiftSeconds;
  } else if (place == Renderer::Place::NotAvailable && isPlaying()) {
    fadeOut();
  }
  return place;
}

void Branch::play(CaptureStream* source, bool isWaitingToJump, double lowWaterSeconds) {
  // A jump forward is made by writing nothing until the device has caught up.
  if (!isWaitingToJump) render(std::min(player_->playableFrames(), roomFrames()));
  const bool isDry = isWaitingToJump || player_->playableFrames() == 0;
  const bool canWait =
      !player_->isRunningOut() && sink_.slackSeconds() > lowWaterSeconds + kTickSeconds;
  if (!isDry || canWait || !sink_.isRunning()) return;

  if (source) ++status_.captureXruns;
  if (source && !player_->isRunningOut()) source->distrustClock();
  fadeOut();
}

// Leaves space for the reserve, so that a fade always fits.
int64_t Branch::roomFrames() const {
  return std::max<int64_t>(0, sink_.roomFrames() - (isPlaying() ? player_->reserveFrames() : 0));
}

void Branch::render(int64_t frames) {
  const bool isAudible = player_->isAudible();
  for (int64_t left = frames; left > 0; left -= Renderer::kBlockFrames) {
    const int64_t count = std::min(left, Renderer::kBlockFrames);
    sink_.write(player_->render(count), count);
  }
  if (isAudible) audibleUntilFrame_ = sink_.writtenFrames();
}

void Branch::fadeOut() {
  render(player_->fadeOut(sink_.roomFrames()));
  player_->cut();
}

void Branch::publish(const Setpoint& wanted, const CaptureStream* source) {
  status_.isPlaying = isPlaying();
  if (isPlaying()) {
    status_.captureEpoch = source && !player_->isRunningOut() ? source->timeline().epoch() : 0;
    status_.playbackEpoch = sink_.timeline().epoch();
    status_.head = player_->head();
    status_.written = static_cast<double>(sink_.writtenFrames());
  }
  status_.lookaheadSeconds = player_ ? player_->lookaheadSeconds() : 0;
  status_.secondsStuck = sink_.isRunning() ? sink_.secondsStuck() : 0;
  status_.isQuiet = wanted.volume == 0 && !(player_ && player_->isAudible()) &&
                    (audibleUntilFrame_ == 0 || sink_.playedFrames() >= audibleUntilFrame_);
  status.publish(status_);
}

}  // namespace alsa_bridge
