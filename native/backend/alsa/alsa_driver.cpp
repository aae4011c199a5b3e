#include "backend/alsa/alsa_driver.h"

#include <utility>

#include "backend/alsa/alsa_capture.h"
#include "backend/alsa/alsa_playback.h"
#include "rt/time_limit.h"

namespace alsa_bridge {
namespace {

// A PCM that keeps breaking right after its start is given up, and the control thread starts over.
constexpr double kShortRunSeconds = 0.01;
constexpr int kMostShortRuns = 8;
// The first start after a suspend can fail where the second works.
constexpr int kStartAttempts = 4;
constexpr double kRetrySeconds = 0.005;

bool isCuredByRestart(int error) { return error == -EPIPE || error == -ESTRPIPE; }

bool isSameStream(const PcmFormat& a, const PcmFormat& b) {
  return a.format == b.format && a.rate == b.rate && a.channels == b.channels &&
         a.periodFrames == b.periodFrames && a.bufferFrames == b.bufferFrames;
}

}  // namespace

AlsaDriver::AlsaDriver() { withholdRealtimeFromProcess(); }

std::optional<PcmFailure> AlsaDriver::open(const PcmRequest& request, const Wakeup& wakeup) {
  request_ = request;
  wakeup_ = &wakeup;
  auto failure = pcm_.open(request);
  format_ = pcm_.format();
  return failure;
}

int AlsaDriver::serve() {
  wakeup_->wait();
  const State state = state_;
  if (state == State::Idle || state == State::Running) return 0;
  const int result = state == State::Starting     ? startPcm()
                     : state == State::Restarting ? restart()
                                                  : error_;
  if (result >= 0) state_ = State::Running;
  pump_->wake();
  return result;
}

// Capture drivers keep state that only an open resets: restarted, an MS2109 exchanges its sides and
// a saa7134 delivers old sound. A sound server's stream is kept, with its links and volume.
int AlsaDriver::restart() {
  shortRuns_ = nowSeconds() - startedSeconds_ < kShortRunSeconds ? shortRuns_ + 1 : 0;
  if (shortRuns_ == kMostShortRuns) return -EIO;
  if (request_.direction == Direction::Capture && !format_.isServer) {
    pcm_.close();
    if (const auto failure = pcm_.open(request_)) return -failure->errorNumber;
    if (!isSameStream(pcm_.format(), format_)) return -ENODEV;
  }
  return startPcm();
}

int AlsaDriver::startPcm() {
  int result = pcm_.start(silenceFrames_);
  for (int attempt = 1; attempt < kStartAttempts && isCuredByRestart(result); ++attempt) {
    pollFor({}, kRetrySeconds);
    result = pcm_.start(silenceFrames_);
  }
  startedSeconds_ = nowSeconds();
  return result;
}

std::unique_ptr<CaptureStream> AlsaDriver::makeCapture(std::shared_ptr<PcmWorker> worker,
                                                       bool monoIsStereo) {
  return std::make_unique<AlsaCapture>(std::move(worker), *this, monoIsStereo);
}

std::unique_ptr<PlaybackStream> AlsaDriver::makePlayback(std::shared_ptr<PcmWorker> worker) {
  return std::make_unique<AlsaPlayback>(std::move(worker), *this);
}

void AlsaDriver::start(int64_t silenceFrames, const std::shared_ptr<PumpLink>& pump) {
  pump_ = pump;
  silenceFrames_ = silenceFrames;
  state_ = State::Starting;
}

void AlsaDriver::recover(int error, int64_t silenceFrames) {
  silenceFrames_ = silenceFrames;
  error_ = error;
  state_ = isCuredByRestart(error) ? State::Restarting : State::Failing;
}

}  // namespace alsa_bridge
