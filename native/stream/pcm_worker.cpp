#include "stream/pcm_worker.h"

#include <stdexcept>
#include <system_error>
#include <utility>

namespace alsa_bridge {
namespace {

constexpr unsigned kInCall = 1;
constexpr unsigned kRevoked = 2;

}  // namespace

struct PcmWorker::Thread {
  std::shared_ptr<Progress> progress = std::make_shared<Progress>();
  Wakeup wakeup;
  std::unique_ptr<PcmDriver> driver;
  LockFree<unsigned> access{0};

  void run(const PcmRequest& request) {
    std::optional<PcmFailure> failure;
    try {
      failure = openAndServe(request);
    } catch (const std::bad_alloc&) {
      failure = failureOf(ENOMEM);
    } catch (const std::system_error& error) {
      failure = failureOf(error.code().value());
    }
    driver->close();  // at once, since a dead handle would keep the card's number taken
    if (failure) progress->failure = std::move(*failure);
    progress->phase = failure ? Phase::Failed : Phase::Closed;
  }

  std::optional<PcmFailure> openAndServe(const PcmRequest& request) {
    if (auto failure = driver->open(request, wakeup)) return failure;
    while (access != kRevoked) {
      if (auto format = progress->hasOpened ? std::nullopt : driver->format()) {
        progress->format = std::move(*format);
        progress->hasOpened = true;
        progress->phase = Phase::Open;
      }
      if (const int result = driver->serve(); result < 0) return failureOf(-result);
    }
    return std::nullopt;
  }

  [[nodiscard]] PcmFailure failureOf(int errorNumber) const {
    using enum PcmFailure::Stage;
    return {progress->hasOpened ? Run : Open, errorNumber, ""};
  }
};

PcmWorker::PcmWorker(std::unique_ptr<PcmDriver> driver, PcmRequest request)
    : thread_(std::make_shared<Thread>()), direction_(request.direction) {
  thread_->driver = std::move(driver);
  runDetached("bridge-pcm",
              [thread = thread_, request = std::move(request)] { thread->run(request); });
}

PcmWorker::~PcmWorker() { revoke(); }

void PcmWorker::revoke() {
  thread_->access |= kRevoked;
  wake();
}

std::unique_ptr<CaptureStream> PcmWorker::makeCapture(bool monoIsStereo) {
  if (monoIsStereo && thread_->progress->hasOpened && format().channels != 1) {
    throw std::logic_error("The PCM is not mono");
  }
  claim(Direction::Capture);
  return thread_->driver->makeCapture(shared_from_this(), monoIsStereo);
}

std::unique_ptr<PlaybackStream> PcmWorker::makePlayback() {
  claim(Direction::Playback);
  return thread_->driver->makePlayback(shared_from_this());
}

// A server's PCM can fail at any moment, so one that has failed since it opened is no misuse.
void PcmWorker::claim(Direction direction) {
  if (!thread_->progress->hasOpened) throw std::logic_error("The PCM is not open");
  if (direction != direction_) throw std::logic_error("The PCM was opened for the other side");
  if (std::exchange(isClaimed_, true)) throw std::logic_error("The PCM is in use");
}

std::shared_ptr<const PcmWorker::Progress> PcmWorker::progress() const { return thread_->progress; }

const PcmFormat& PcmWorker::format() const { return thread_->progress->format; }

PcmWorker::Phase PcmWorker::phase() const { return thread_->progress->phase; }

const RealtimeThread* PcmWorker::deadlineThread() const {
  return thread_->driver->deadlineThread();
}

PcmDriver& PcmWorker::driver() const { return *thread_->driver; }

bool PcmWorker::isInCall() const { return thread_->access & kInCall; }

void PcmWorker::wake() const { thread_->wakeup.signal(); }

bool PcmWorker::enterCall() { return !(thread_->access.fetch_or(kInCall) & kRevoked); }

bool PcmWorker::leaveCall() {
  const bool isRevoked = thread_->access.fetch_and(~kInCall) & kRevoked;
  if (isRevoked) wake();
  return !isRevoked;
}

}  // namespace alsa_bridge
