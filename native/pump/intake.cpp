#include "pump/intake.h"

#include <algorithm>
#include <utility>

#include "dsp/peak.h"

namespace alsa_bridge {
namespace {

// How long a window that is due waits for a prompt reading.
constexpr double kLongestReportDelaySeconds = 0.25;

}  // namespace

Intake::Intake(std::unique_ptr<CaptureStream> stream)
    : stream_(std::move(stream)), gate_(rate(), channels()), clock_(rate()) {
  measuredRate = rate();
}

bool Intake::service(std::span<pollfd> polled, bool isUrgent, CaptureRing& ring, Taps taps) {
  clock_.setRate(measuredRate);
  if (stream_->pace(clock_.rate(), readIntervalSeconds)) {
    window_.largestBurstSeconds = 0;
    clock_.shortenWindows();
  }
  ring_ = &ring;
  taps_ = taps;
  const bool hasRead = stream_->read(polled, isUrgent, *this);
  secondsWithoutData.store(stream_->secondsWithoutData(), std::memory_order_relaxed);
  return hasRead;
}

void Intake::postpone(bool arePulled, double now) {
  stream_->postpone(arePulled && clock_.isSettled() ? clock_.windowEndSeconds() : 0, now);
}

void Intake::addFrames(float* samples, int64_t frames) {
  ring_->silenceLast(gate_.apply(samples, frames));
  window_.hadBitstream |= gate_.isMuting();
  std::array<float, kMaxChannels> peaks{};
  const int count = ring_->channels();
  accumulatePeaks(samples, count, frames, peaks.data());
  for (int channel = 0; channel < count; ++channel) {
    window_.peaks[channel] = std::max(window_.peaks[channel], peaks[channel]);
    if (peaks[channel] > livePeaks_[channel]) livePeaks_[channel] = peaks[channel];
  }
  ring_->append(samples, frames);
  for (const auto& tap : taps_) tap->offer(samples, frames);
}

void Intake::addTiming(const CaptureTiming& timing) {
  const auto end = static_cast<double>(ring_->end());
  clock_.observe({timing.seconds, end + timing.framesAhead}, timing.stepSeconds);

  window_.leastDelaySeconds = std::min(window_.leastDelaySeconds, timing.delaySeconds);
  window_.sumOfDelaysSeconds += timing.delaySeconds;
  ++window_.reads;
  window_.largestBurstSeconds = std::max(window_.largestBurstSeconds, timing.burstSeconds);
  const double patience = timing.isPrompt ? 0 : kLongestReportDelaySeconds;
  if (clock_.windowIsDue(timing.seconds - patience) || (timing.isRare && !clock_.isSettled())) {
    closeWindow(timing.seconds);
  }
}

void Intake::noteBreak() {
  ring_->markBreak();
  restartClock();
}

void Intake::closeWindow(double now) {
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
      .hadBitstream = window.hadBitstream,
  });
}

}  // namespace alsa_bridge
