#include "backend/alsa/alsa_capture.h"

#include <algorithm>
#include <utility>

namespace alsa_bridge {
namespace {

constexpr int64_t kBlockFrames = CaptureSink::kBlockFrames;
// A timer that finds no more than its interval's worth has met a pointer step of this at most.
constexpr double kLongestPromptStepSeconds = 0.005;
// Waiting for a second burst of this size would hold up the sound's return.
constexpr double kLongBurstSeconds = 0.05;

}  // namespace

AlsaCapture::AlsaCapture(std::shared_ptr<PcmWorker> worker, AlsaDriver& driver, bool monoIsStereo)
    : worker_(std::move(worker)),
      driver_(driver),
      pcmFramesPerFrame_(monoIsStereo ? 2 : 1),
      raw_(kBlockFrames * pcmFramesPerFrame_ * format().frameBytes()),
      decoded_(kBlockFrames * channels()),
      schedule_(format().periodFrames, format().rate),
      pcmFramesPerSecond_(format().rate) {}

void AlsaCapture::begin(const std::shared_ptr<PumpLink>& pump) {
  driver_.start(0, pump);
  worker_->wake();
}

std::span<const pollfd> AlsaCapture::descriptorsToPoll() {
  areDescriptorsCurrent_ = isRunning_ && schedule_.watchesDescriptors();
  return areDescriptorsCurrent_ ? driver_.pcm().descriptors() : std::span<const pollfd>();
}

double AlsaCapture::wakeSeconds() const { return isRunning_ ? schedule_.wakeSeconds() : kNever; }

bool AlsaCapture::pace(double framesPerSecond, double intervalSeconds) {
  pcmFramesPerSecond_ = framesPerSecond * pcmFramesPerFrame_;
  schedule_.setRate(pcmFramesPerSecond_);
  return schedule_.setInterval(intervalSeconds);
}

void AlsaCapture::postpone(double untilSeconds, double now) {
  // A playback that stops asking must not make the capture overrun.
  const double halfFullSeconds =
      schedule_.lastReadSeconds() +
      static_cast<double>(format().bufferFrames) / pcmFramesPerSecond_ / 2;
  if (isRunning_) schedule_.postpone(std::min(untilSeconds, halfFullSeconds), now);
}

bool AlsaCapture::read(std::span<pollfd> polled, bool isUrgent, CaptureSink& sink) {
  if (!isRunning_) {
    if (!driver_.isRunning()) return false;
    isRunning_ = true;
    pcmFramesToSkip_ = pcmFramesPerFrame_ - 1;
    schedule_.start(nowSeconds());
  }
  const bool wasWoken =
      areDescriptorsCurrent_ &&
      std::ranges::any_of(polled, [](const pollfd& each) { return each.revents; });
  // While it is postponed the pump comes by seldom, and takes what there is each time.
  const bool isDue =
      schedule_.state() == ReadSchedule::State::Postponed || nowSeconds() >= wakeSeconds();
  if (!wasWoken && !isUrgent && !isDue) return false;

  const int64_t result = worker_->call([&] {
    const int acknowledged = wasWoken ? driver_.pcm().acknowledge(polled) : 0;
    return acknowledged < 0 ? acknowledged : poll(wasWoken, isUrgent, sink);
  });
  if (result != 0) secondsWithoutData_ = 0;
  if (result < 0) {
    isRunning_ = areDescriptorsCurrent_ = false;
    sink.noteBreak();
    driver_.recover(static_cast<int>(result), 0);
    worker_->wake();
  }
  return result != 0;
}

int64_t AlsaCapture::poll(bool wasWoken, bool isUrgent, CaptureSink& sink) {
  PcmPosition position;
  if (const int result = driver_.pcm().position(position); result < 0) return result;
  const double now = nowSeconds();
  const int64_t available = position.availableFrames;

  const int64_t frames = transfer(isUrgent ? available : schedule_.framesToRead(available), sink);
  if (frames < 0) return frames;
  if (frames == 0) {
    schedule_.noteNothing(now, wasWoken);
    secondsWithoutData_ = now - schedule_.lastReadSeconds();
    return 0;
  }
  schedule_.noteRead(now, available, frames, wasWoken);
  const double longestStep = schedule_.wasPrompt() ? kLongestPromptStepSeconds : kNever;
  const int64_t delayFrames = std::max<int64_t>(0, position.delayFrames - available);
  sink.addTiming({
      .seconds = now,
      .framesAhead = static_cast<double>(position.delayFrames - frames) / pcmFramesPerFrame_,
      .stepSeconds = wasWoken ? 0 : std::min(schedule_.burstSeconds(), longestStep),
      .burstSeconds = schedule_.burstSeconds(),
      .delaySeconds = static_cast<double>(delayFrames) / pcmFramesPerSecond_,
      .isPrompt = schedule_.wasPrompt(),
      .isRare = wasWoken && schedule_.lastSizeSeconds() > kLongBurstSeconds,
  });
  return frames;
}

int64_t AlsaCapture::transfer(int64_t pcmFrames, CaptureSink& sink) {
  Pcm& pcm = driver_.pcm();
  const int64_t frames = (pcmFrames - pcmFramesToSkip_) / pcmFramesPerFrame_;
  if (frames <= 0) return 0;
  const int64_t skipped = pcmFramesToSkip_ > 0 ? pcm.read(raw_.data(), pcmFramesToSkip_) : 0;
  if (skipped < pcmFramesToSkip_) return skipped;
  pcmFramesToSkip_ = 0;

  int64_t done = 0;
  while (done < frames) {
    const int64_t result =
        pcm.read(raw_.data(), std::min(frames - done, kBlockFrames) * pcmFramesPerFrame_);
    if (result < 0) return result;
    if (result % pcmFramesPerFrame_ != 0) return -EPIPE;  // the sides would change places
    if (result == 0) break;
    const int64_t count = result / pcmFramesPerFrame_;
    decode(format().format, raw_.data(), decoded_.data(), count * channels());
    sink.addFrames(decoded_.data(), count);
    done += count;
  }
  return skipped + done * pcmFramesPerFrame_;
}

}  // namespace alsa_bridge
