#include "pump/pcm_worker.h"

#include <utility>

#include "pump/frame_clock.h"

namespace alsa_bridge {
namespace {

// A device that breaks again at once, time after time, is better opened anew.
constexpr double kShortRunSeconds = 0.01;
constexpr int kMostShortRuns = 8;
// The first start after a suspend can fail where the second works.
constexpr int kStartAttempts = 4;
constexpr double kRetrySeconds = 0.005;

bool isCuredByRestart(int error) { return error == -EPIPE || error == -ESTRPIPE; }

}  // namespace

struct PcmWorker::Keeper {
  std::shared_ptr<Progress> progress = std::make_shared<Progress>();
  Pcm pcm;
  Wakeup wakeup;
  std::atomic<bool> isReleased{false};
  // Written by the real-time thread before it hands the PCM over.
  std::shared_ptr<const Wakeup> pump;
  int64_t silenceFrames = 0;
  int error = 0;

  double startedSeconds = 0;
  int shortRuns = 0;

  void run(const PcmRequest& request) {
    if (auto failure = pcm.open(request)) return fail(std::move(*failure));
    progress->format = pcm.format();
    progress->phase = Phase::Open;
    while (!isReleased) {
      wakeup.waitUntil(kNever);
      const Phase phase = progress->phase;
      if (phase != Phase::Starting && phase != Phase::Failing) continue;
      const int result = phase == Phase::Starting ? start() : error;
      if (result < 0) return fail({PcmFailure::Stage::Run, -result, ""});
      progress->phase = Phase::Running;
      pump->signal();
    }
    pcm.close();
    progress->phase = Phase::Closed;
  }

  int start() {
    shortRuns = monotonicSeconds() - startedSeconds < kShortRunSeconds ? shortRuns + 1 : 0;
    if (shortRuns == kMostShortRuns) return -EIO;
    int result = pcm.start(silenceFrames);
    for (int attempt = 1; attempt < kStartAttempts && isCuredByRestart(result); ++attempt) {
      pollUntil({}, monotonicSeconds() + kRetrySeconds);
      result = pcm.start(silenceFrames);
    }
    startedSeconds = monotonicSeconds();
    return result;
  }

  void fail(PcmFailure failure) {
    pcm.close();  // a dead handle would keep the card's number taken
    progress->failure = std::move(failure);
    progress->phase = Phase::Failed;
    if (pump) pump->signal();
  }

  void handOver(Phase phase) {
    progress->phase = phase;
    wakeup.signal();
  }
};

PcmWorker::PcmWorker(PcmRequest request) : keeper_(std::make_shared<Keeper>()) {
  runDetached("bridge-device",
              [keeper = keeper_, request = std::move(request)] { keeper->run(request); });
}

PcmWorker::~PcmWorker() {
  keeper_->isReleased = true;
  keeper_->wakeup.signal();
}

std::shared_ptr<const PcmWorker::Progress> PcmWorker::progress() const { return keeper_->progress; }

const PcmFormat& PcmWorker::format() const { return keeper_->progress->format; }

PcmWorker::Phase PcmWorker::phase() const { return keeper_->progress->phase; }

Pcm& PcmWorker::pcm() { return keeper_->pcm; }

void PcmWorker::start(int64_t silenceFrames, const std::shared_ptr<const Wakeup>& pump) {
  keeper_->pump = pump;
  keeper_->silenceFrames = silenceFrames;
  keeper_->handOver(Phase::Starting);
}

void PcmWorker::recover(int error, int64_t silenceFrames) {
  keeper_->silenceFrames = silenceFrames;
  keeper_->error = error;
  keeper_->handOver(isCuredByRestart(error) ? Phase::Starting : Phase::Failing);
}

}  // namespace alsa_bridge
