#include "backend/server_driver.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

namespace alsa_bridge {
namespace {

// The pump empties a capture's queue at each turn, so it need only hold PipeWire's longest cycles.
constexpr double kCaptureQueueSeconds = 0.33;
constexpr int64_t kShortestPeriodFrames = 32;

// ALSA's order, which both servers' plugins take for a stream of that many channels.
Speakers usualSpeakers(int channels) {
  using enum Speaker;
  constexpr std::array kOrder{FrontLeft, FrontRight, RearLeft, RearRight,
                              Centre,    Lfe,        SideLeft, SideRight};
  Speakers speakers(channels > 2 ? channels : 0, None);
  std::copy_n(kOrder.begin(), std::min(kOrder.size(), speakers.size()), speakers.begin());
  return speakers;
}

}  // namespace

PcmFormat ServerDriver::wantedFormat(const PcmRequest& request) {
  const double periodSeconds = request.serverPeriodSeconds.value_or(request.periodSeconds);
  const int channels = request.channels.value_or(std::max(2, request.neededChannels));
  return {
      .format = request.format.value_or(SampleFormat::Float),
      .rate = request.rate.value_or(0),
      .channels = channels,
      .periodFrames =
          std::max<int64_t>(kShortestPeriodFrames, std::lround(periodSeconds * kUsualRate)),
      .shortestPeriodFrames = kShortestPeriodFrames,
      .isServer = true,
      .speakers = usualSpeakers(channels),
  };
}

const char* ServerDriver::streamName(Direction direction) {
  return direction == Direction::Capture ? "ALSA Capture" : "ALSA Playback";
}

void ServerDriver::becomeReady(const PcmRequest& request, int rate) {
  PcmFormat format = wantedFormat(request);
  format.rate = rate;
  format.periodFrames = format.periodFrames * rate / kUsualRate;
  const bool isCapture = request.direction == Direction::Capture;
  const double queueSeconds = isCapture ? kCaptureQueueSeconds : request.bufferSeconds;
  format.bufferFrames =
      std::max<int64_t>(std::lround(queueSeconds * rate), 2 * format.periodFrames);
  if (isCapture) {
    captureQueue_ = &capture_.emplace(format);
  } else {
    playbackQueue_ = &playback_.emplace(format);
  }
  format_ = std::move(format);
}

std::unique_ptr<CaptureStream> ServerDriver::makeCapture(std::shared_ptr<PcmWorker> worker,
                                                         bool monoIsStereo) {
  return std::make_unique<QueuedCapture>(std::move(worker), *captureQueue_, monoIsStereo);
}

std::unique_ptr<PlaybackStream> ServerDriver::makePlayback(std::shared_ptr<PcmWorker> worker) {
  return std::make_unique<QueuedPlayback>(std::move(worker), *playbackQueue_, pacing_);
}

}  // namespace alsa_bridge
