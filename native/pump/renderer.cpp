#include "pump/renderer.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace alsa_bridge {
namespace {

// Long enough to leave no click, short enough not to be heard as a fade.
constexpr double kFadeSeconds = 0.01;
// Bounds the buffers. A clock further off than this has changed its rate, and gets a new Renderer.
constexpr double kMostRatioError = 0.03;
constexpr double kOneFrame = 0x1p32;

}  // namespace

Renderer::Renderer(std::shared_ptr<CaptureRing> ring, int rate, Treatment treatment,
                   const PcmFormat& output)
    : ring_(std::move(ring)),
      rate_(rate),
      treatment_(treatment),
      output_(output),
      nominalRatio_(static_cast<double>(rate) / output.rate),
      reserveFrames_(std::lround(kReserveSeconds * output.rate)),
      fadeFrames_(std::lround(kFadeSeconds * output.rate)),
      resampler_(rate, output.rate, ring_->channels()),
      channelMap_({ring_->channels(), treatment.sourceSpeakers}, {output.channels, output.speakers},
                  treatment.pickChannels, treatment.swapChannels),
      dcBlocker_(output.rate, ring_->channels()),
      window_((static_cast<size_t>(kBlockFrames * nominalRatio_ * (1 + kMostRatioError)) +
               resampler_.framesBefore() + resampler_.framesAfter() + 3) *
              ring_->channels()),
      sound_(kBlockFrames * ring_->channels()),
      leavingSound_(sound_.size()),
      mapped_(kBlockFrames * output.channels),
      encoded_(kBlockFrames * output.frameBytes()) {
  setRatio(nominalRatio_);
}

bool Renderer::suits(const CaptureRing& ring, int rate, Treatment treatment) const {
  return &ring == ring_.get() && rate == rate_ && treatment == treatment_;
}

double Renderer::lookaheadSeconds() const {
  return static_cast<double>(resampler_.framesAfter()) / rate_;
}

void Renderer::setRatio(double ratio) {
  const double bounded =
      std::clamp(ratio / nominalRatio_, 1 - kMostRatioError, 1 + kMostRatioError);
  step_ = std::llround(bounded * nominalRatio_ * kOneFrame);
}

void Renderer::setVolume(float volume) {
  if (!isPlaying_) {
    volume_ = Gain(volume);
  } else if (volume != volume_.target()) {
    volume_.rampTo(volume, fadeFrames_);
  }
}

void Renderer::setReserveSeconds(double seconds) {
  reserveFrames_ = std::lround(seconds * output_.rate);
}

bool Renderer::isAudible() const {
  return isPlaying_ && (volume_.target() > 0 || volume_.remainingFrames() > 0);
}

double Renderer::head() const {
  return static_cast<double>(current_.frame) + current_.fraction / kOneFrame;
}

Renderer::Head Renderer::headAt(double position) {
  const double whole = std::floor(position);
  return {static_cast<int64_t>(whole), static_cast<uint32_t>((position - whole) * kOneFrame)};
}

int64_t Renderer::framesBetween(const Head& head, int64_t end) const {
  const int64_t whole = end - static_cast<int64_t>(resampler_.framesAfter()) - head.frame;
  const bool isForgotten =
      head.frame - static_cast<int64_t>(resampler_.framesBefore()) < ring_->begin();
  if (whole <= 0 || isForgotten) return 0;
  const uint64_t distance = (static_cast<uint64_t>(whole) << 32) - head.fraction;
  return static_cast<int64_t>((distance + step_ - 1) / step_);
}

Renderer::Place Renderer::check(double head) const {
  const int64_t oldest = std::max(ring_->runStart(), ring_->begin());
  if (!(head >= static_cast<double>(oldest + static_cast<int64_t>(resampler_.framesBefore())))) {
    return Place::NotAvailable;
  }
  const bool isCaptured = head < static_cast<double>(ring_->end()) &&
                          framesBetween(headAt(head), ring_->end()) > reserveFrames_;
  return isCaptured ? Place::Ready : Place::NotYetCaptured;
}

void Renderer::jumpTo(double head) {
  const Head before = std::exchange(current_, headAt(head));
  if (isPlaying_) {
    leaving_ = before;
    leaving_.share.rampTo(0, fadeFrames_);
    current_.share = Gain(0);
    current_.share.rampTo(1, fadeFrames_);
  } else {
    fade_.rampTo(1, fadeFrames_);
  }
  runStart_ = ring_->runStart();
  runEnd_.reset();
  isPlaying_ = true;
}

int64_t Renderer::renderableFrames() {
  if (!runEnd_ && isRunningOut()) runEnd_ = ring_->runStart();
  const int64_t end = runEnd_.value_or(ring_->end());
  const int64_t frames = framesBetween(current_, end);
  return isCrossfading() ? std::min(frames, framesBetween(leaving_, end)) : frames;
}

int64_t Renderer::playableFrames() {
  return std::max<int64_t>(0, renderableFrames() - reserveFrames_);
}

int64_t Renderer::fadeOut(int64_t mostFrames) {
  const int64_t frames = std::min({renderableFrames(), reserveFrames_, mostFrames});
  fade_.rampTo(0, frames);
  return frames;
}

void Renderer::cut() {
  isPlaying_ = false;
  leaving_ = {};
  fade_ = Gain(0);
}

void Renderer::renderHead(Head& head, float* out, int64_t frames) {
  const auto before = static_cast<int64_t>(resampler_.framesBefore());
  const auto after = static_cast<int64_t>(resampler_.framesAfter());
  const auto last = static_cast<int64_t>((head.fraction + (frames - 1) * step_) >> 32);
  ring_->copy(head.frame - before, before + last + 1 + after, window_.data());
  resampler_.render(window_.data(), head.fraction, step_, out, frames);
  const uint64_t next = head.fraction + frames * step_;
  head.frame += static_cast<int64_t>(next >> 32);
  head.fraction = static_cast<uint32_t>(next);
}

const void* Renderer::render(int64_t frames) {
  const int channels = ring_->channels();
  float* sound = sound_.data();
  renderHead(current_, sound, frames);
  if (isCrossfading()) {
    renderHead(leaving_, leavingSound_.data(), frames);
    leaving_.share.apply(leavingSound_.data(), channels, frames);
    current_.share.apply(sound, channels, frames);
    for (int64_t i = 0; i < frames * channels; ++i) sound[i] += leavingSound_[i];
  }
  // Before the fade, which would turn the offset into a thump.
  if (treatment_.removeDc) dcBlocker_.apply(sound, frames);
  fade_.apply(sound, channels, frames);
  volume_.apply(sound, channels, frames);
  if (!channelMap_.isIdentity()) {
    channelMap_.apply(sound, mapped_.data(), frames);
    sound = mapped_.data();
  }
  // A gain gives the signal more bits than it came with.
  const bool isNarrowed =
      precisionBits(output_.format) < treatment_.sourceBits || volume_.value() != 1;
  encode(output_.format, sound, encoded_.data(), frames * output_.channels,
         isNarrowed ? &dither_ : nullptr);
  return encoded_.data();
}

}  // namespace alsa_bridge
