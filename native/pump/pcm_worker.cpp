#include "pump/pcm_worker.h"

#include <stdexcept>
#include <utility>

#include "rt/clock.h"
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

struct PcmWorker::Thread {
  std::shared_ptr<Progress> progress = std::make_shared<Progress>();
  Pcm pcm;
  Wakeup wakeup;
  LockFree<bool> isReleased{false};
  // Written by the real-time thread before it hands the PCM over.
  std::shared_ptr<const Wakeup> pump;
  int64_t silenceFrames = 0;
  int error = 0;

  double startedSeconds = 0;
  int shortRuns = 0;

  void run(const PcmRequest& request) {
    if (auto failure = open(request)) return fail(std::move(*failure));
    progress->format = pcm.format();
    progress->hasOpened = true;
    progress->phase = Phase::Open;
    while (!isReleased) {
      wakeup.wait();
      const Phase phase = progress->phase;
      if (phase == Phase::Open || phase == Phase::Running) continue;
      const int result = phase == Phase::Starting     ? start()
                         : phase == Phase::Restarting ? restart(request)
                                                      : error;
      if (result < 0) return fail({PcmFailure::Stage::Run, -result, ""});
      progress->phase = Phase::Running;
      pump->signal();
    }
    pcm.close();
    progress->phase = Phase::Closed;
  }

  std::optional<PcmFailure> open(const PcmRequest& request) {
    auto failure = pcm.open(request);
    enforceTimeLimit();  // a plugin may have lowered the limit, or started a real-time thread
    return failure;
  }

  // Capture drivers keep state that only an open resets: restarted, an MS2109 exchanges its sides
  // and a saa7134 delivers old sound. A sound server's stream is kept, with its links and volume.
  int restart(const PcmRequest& request) {
    shortRuns = nowSeconds() - startedSeconds < kShortRunSeconds ? shortRuns + 1 : 0;
    if (shortRuns == kMostShortRuns) return -EIO;
    if (request.direction == Direction::Capture && !progress->format.isServer) {
      pcm.close();
      if (const auto failure = open(request)) return -failure->errorNumber;
      if (!isSameStream(pcm.format(), progress->format)) return -ENODEV;
    }
    return start();
  }

  int start() {
    int result = pcm.start(silenceFrames);
    for (int attempt = 1; attempt < kStartAttempts && isCuredByRestart(result); ++attempt) {
      pollFor({}, kRetrySeconds);
      result = pcm.start(silenceFrames);
    }
    startedSeconds = nowSeconds();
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

PcmWorker::PcmWorker(PcmRequest request)
    : thread_(std::make_shared<Thread>()), direction_(request.direction) {
  runDetached("bridge-pcm",
              [thread = thread_, request = std::move(request)] { thread->run(request); });
}

PcmWorker::~PcmWorker() {
  thread_->isReleased = true;
  thread_->wakeup.signal();
}

void PcmWorker::claim(Direction direction) {
  if (phase() != Phase::Open) throw std::logic_error("The PCM is not open, or is in use");
  if (direction != direction_) throw std::logic_error("The PCM was opened for the other side");
  if (std::exchange(isClaimed_, true)) throw std::logic_error("The PCM is in use");
}

std::shared_ptr<const PcmWorker::Progress> PcmWorker::progress() const { return thread_->progress; }

const PcmFormat& PcmWorker::format() const { return thread_->progress->format; }

PcmWorker::Phase PcmWorker::phase() const { return thread_->progress->phase; }

Pcm& PcmWorker::pcm() { return thread_->pcm; }

void PcmWorker::start(int64_t silenceFrames, const std::shared_ptr<const Wakeup>& pump) {
  thread_->pump = pump;
  thread_->silenceFrames = silenceFrames;
  thread_->handOver(Phase::Starting);
}

void PcmWorker::recover(int error, int64_t silenceFrames) {
  thread_->silenceFrames = silenceFrames;
  thread_->error = error;
  thread_->handOver(isCuredByRestart(error) ? Phase::Restarting : Phase::Failing);
}

}  // namespace alsa_bridge
