#include "pump/capture_stream.h"

#include <algorithm>
#include <stdexcept>
#include <utility>

#include "dsp/peak.h"

namespace alsa_bridge {
namespace {

constexpr int64_t kBlockFrames = 1024;
constexpr double kLongestReportDelaySeconds = 0.25;
// A timer that finds no more than its interval's worth has met a pointer step of this at most.
constexpr double kLongestPromptStepSeconds = 0.005;
// Waiting for a second burst of this size would hold up the sound's return.
constexpr double kLongBurstSeconds = 0.05;

std::shared_ptr<PcmWorker> claimed(std::shared_ptr<PcmWorker> worker, bool monoIsStereo) {
  if (monoIsStereo && worker->progress()->hasOpened && worker->format().channels != 1) {
    throw std::logic_error("The PCM is not mono");
  }
  worker->claim(Direction::Capture);
  return worker;
}

}  // namespace

CaptureStream::CaptureStream(std::shared_ptr<PcmWorker> worker, bool monoIsStereo)
    : worker_(claimed(std::move(worker), monoIsStereo)),
      pcmFramesPerFrame_(monoIsStereo ? 2 : 1),
      raw_(kBlockFrames * pcmFramesPerFrame_ * format().frameBytes()),
      decoded_(kBlockFrames * channels()),
      gate_(rate(), channels()),
      clock_(rate()),
      schedule_(format().periodFrames, format().rate) {
  measuredRate = rate();
}

std::span<const pollfd> CaptureStream::descriptorsToPoll() {
  if (!isRunning_ || !schedule_.watchesDescriptors()) return {};
  return worker_->pcm().descriptors();
}

bool CaptureStream::service(std::span<pollfd> polled, bool isUrgent, CaptureRing& ring, Taps taps) {
  if (!isRunning_) {
    if (worker_->phase() != PcmWorker::Phase::Running) return false;
    isRunning_ = true;
    pcmFramesToSkip_ = pcmFramesPerFrame_ - 1;
    schedule_.start(nowSeconds());
  }
  applySettings();
  const bool wasWoken =
      std::any_of(polled.begin(), polled.end(), [](const pollfd& each) { return each.revents; });
  if (!wasWoken && !isUrgent && nowSeconds() < wakeSeconds()) return false;

  int64_t result = wasWoken ? worker_->pcm().acknowledge(polled) : 0;
  if (result >= 0) result = poll(wasWoken, isUrgent, ring, taps);
  if (result != 0) secondsWithoutData = 0;
  if (result < 0) {
    isRunning_ = false;
    ring.markBreak();
    restartClock();
    worker_->recover(static_cast<int>(result), 0);
  }
  return result != 0;
}

void CaptureStream::postponeUntil(double frame) {
  if (isRunning_ && clock_.isSettled()) schedule_.postpone(clock_.secondsAt(frame) + delaySeconds_);
}

void CaptureStream::applySettings() {
  clock_.setRate(measuredRate);
  schedule_.setRate(clock_.rate() * pcmFramesPerFrame_);
  if (schedule_.setInterval(readIntervalSeconds)) {
    window_.largestBurstSeconds = 0;
    clock_.shortenWindows();
  }
}

// Gives the number of the PCM's frames that were read, or a negative errno.
int64_t CaptureStream::poll(bool wasWoken, bool isUrgent, CaptureRing& ring, Taps taps) {
  PcmPosition position;
  if (const int result = worker_->pcm().position(position); result < 0) return result;
  const double now = nowSeconds();
  const int64_t available = position.availableFrames;
  const double sampled =
      static_cast<double>(ring.end()) +
      static_cast<double>(position.delayFrames - pcmFramesToSkip_) / pcmFramesPerFrame_;

  const int64_t frames = read(isUrgent ? available : schedule_.framesToRead(available), ring, taps);
  if (frames < 0) return frames;
  if (frames == 0) {
    schedule_.noteNothing(now, wasWoken);
    secondsWithoutData = now - schedule_.lastReadSeconds();
    return 0;
  }
  worker_->pcm().rearm();
  schedule_.noteRead(now, available, frames, wasWoken);
  const int64_t delayFrames = std::max<int64_t>(0, position.delayFrames - available);
  delaySeconds_ = static_cast<double>(delayFrames) / pcmFramesPerFrame_ / clock_.rate();
  const double stepSeconds =
      wasWoken ? 0
               : std::min(schedule_.burstSeconds(),
                          schedule_.wasPrompt() ? kLongestPromptStepSeconds : kNever);
  clock_.observe({now, sampled}, stepSeconds);
  report(now, wasWoken);
  return frames;
}

int64_t CaptureStream::read(int64_t pcmFrames, CaptureRing& ring, Taps taps) {
  Pcm& pcm = worker_->pcm();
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
    ring.silenceLast(gate_.apply(decoded_.data(), count));
    accumulatePeaks(decoded_.data(), channels(), count, window_.peaks.data());
    ring.append(decoded_.data(), count);
    for (const auto& tap : taps) tap->offer(decoded_.data(), count);
    done += count;
  }
  isBitstream = gate_.isMuting();
  return skipped + done * pcmFramesPerFrame_;
}

void CaptureStream::report(double now, bool wasWoken) {
  window_.leastDelaySeconds = std::min(window_.leastDelaySeconds, delaySeconds_);
  window_.sumOfDelaysSeconds += delaySeconds_;
  ++window_.reads;
  window_.largestBurstSeconds = std::max(window_.largestBurstSeconds, schedule_.burstSeconds());

  // A burst that a timer found may have lain there for long, so wait for a prompt read.
  const bool isDue =
      clock_.windowIsDue(now - (schedule_.wasPrompt() ? 0 : kLongestReportDelaySeconds)) ||
      (wasWoken && !clock_.isSettled() && schedule_.lastSizeSeconds() > kLongBurstSeconds);
  if (!isDue) return;
  const Window window = std::exchange(window_, {});
  // A delay that varies counts as burst: by its mean, since a late wake-up adds to it too.
  const double variation = window.sumOfDelaysSeconds / window.reads - window.leastDelaySeconds;
  reports.push({
      .clock = {.epoch = clock_.epoch(),
                .reading = clock_.closeWindow(now),
                .burstSeconds =
                    window.largestBurstSeconds > 0 ? window.largestBurstSeconds + variation : 0,
                .delaySeconds = window.leastDelaySeconds},
      .peaks = window.peaks,
  });
}

}  // namespace alsa_bridge
