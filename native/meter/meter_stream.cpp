#include "meter/meter_stream.h"

#include <algorithm>
#include <cerrno>
#include <stdexcept>
#include <utility>

#include "backend/backends.h"
#include "dsp/sample_format.h"

namespace alsa_bridge {
namespace {

// Some polls spin until the pointer moves, but no longer than this.
constexpr double kLongestSpinSeconds = 0.001;
// A poll that takes longer than this was preempted, so its time is not used.
constexpr double kLongestPollSeconds = 100e-6;
// How long the event loop may be away before the capture overruns.
constexpr size_t kSoundRingSeconds = 10;
// The first starts after a suspend can fail where a later one works.
constexpr int kMostFailedStarts = 8;
// How often the worker is looked at while it opens or closes the PCM.
constexpr double kWorkerPollSeconds = 0.002;

template <class T>
std::vector<T> takeAll(SpscRing<T>& ring) {
  std::vector<T> items(ring.readable());
  ring.read(items.data(), items.size());
  return items;
}

}  // namespace

std::shared_ptr<MeterStream> MeterStream::open(PcmRequest request) {
  auto stream = std::make_shared<MeterStream>();
  auto worker = openPcm(request);
  stream->progress_ = worker->progress();
  runDetached("bridge-meter",
              [stream, worker = std::move(worker), request = std::move(request)]() mutable {
                stream->run(std::move(worker), request);
              });
  return stream;
}

void MeterStream::start(std::vector<float> loop, int64_t queueFrames) {
  if (phase_ == Phase::Opening) throw std::logic_error("The stream is not open");
  if (isStarted_) throw std::logic_error("The stream has been started already");
  loop_ = std::move(loop);
  queueFrames_ = queueFrames;
  isStarted_ = true;
  wakeup_.signal();
}

void MeterStream::stop() {
  isStopped_ = true;
  wakeup_.signal();
}

std::vector<MeterTransfer> MeterStream::takeTransfers() { return takeAll(transfers_); }

std::vector<float> MeterStream::takeSound() {
  return phase_ != Phase::Opening && sound_ ? takeAll(*sound_) : std::vector<float>();
}

void MeterStream::run(std::shared_ptr<PcmWorker> worker, const PcmRequest& request) {
  using enum PcmWorker::Phase;
  thread_.attach();
  while (isWorkerIn(Opening) && !isStopped_) pollFor({}, kWorkerPollSeconds);
  if (isWorkerIn(Open)) measure(worker, request);
  pcm_.reset();
  worker.reset();
  while (isWorkerIn(Opening) || isWorkerIn(Open)) pollFor({}, kWorkerPollSeconds);
  if (isWorkerIn(Failed)) failure_ = progress_->failure;
  phase_ = Phase::Closed;
}

void MeterStream::measure(std::shared_ptr<PcmWorker> worker, const PcmRequest& request) {
  pcm_ = MeterPcm::of(std::move(worker), request);
  samples_.resize(format().bufferFrames * format().channels);
  bytes_.resize(format().bufferFrames * format().frameBytes());
  pointer_.setRate(format().rate);
  if (request.direction == Direction::Capture) {
    sound_.emplace(kSoundRingSeconds * format().rate * format().channels);
  }
  phase_ = Phase::Open;
  while (!isStarted_ && !isStopped_) wakeup_.wait();
  if (const int result = transferUntilStopped(); result < 0) {
    failure_ = PcmFailure{PcmFailure::Stage::Run, -result, ""};
  }
}

int MeterStream::transferUntilStopped() {
  bool isRunning = false;
  int failedStarts = 0;
  while (!isStopped_ && isWorkerIn(PcmWorker::Phase::Open)) {
    const int result = isRunning ? transfer() : restart();
    if (result == -EAGAIN && !isRunning) {
      thread_.sleepUntil({}, nowSeconds() + kWorkerPollSeconds);
      continue;
    }
    if (result < 0 && result != -EPIPE && result != -ESTRPIPE) return result;
    if (result < 0 && isRunning) ++xruns_;
    failedStarts = result < 0 && !isRunning ? failedStarts + 1 : 0;
    if (failedStarts == kMostFailedStarts) return result;
    isRunning = result >= 0;
    // Not before the start: a sound server's plugin can be busy in it for longer than
    // RLIMIT_RTTIME allows a real-time thread.
    if (isRunning) thread_.requestRealtime();
    thread_.sleepUntil({}, schedule_.nextPollSeconds());
  }
  return 0;
}

int MeterStream::restart() {
  const int result = queueFrames_ > format().bufferFrames ? -EIO : pcm_->start(queueFrames_);
  if (result == 0) frames_ += queueFrames_;
  pointer_.restart();
  return result;
}

int MeterStream::poll(PcmPosition& position, double& movedSeconds) {
  const bool spins = schedule_.shouldSpin();
  int result = pcm_->position(position);
  const int64_t firstDelay = position.delayFrames;
  const double deadline = nowSeconds() + kLongestSpinSeconds;
  while (spins && result == 0) {
    const double asked = nowSeconds();
    result = pcm_->position(position);
    const bool hasMoved = position.delayFrames != firstDelay;
    if (hasMoved && nowSeconds() - asked < kLongestPollSeconds) movedSeconds = asked;
    if (hasMoved || asked > deadline) break;
  }
  return result;
}

int MeterStream::transfer() {
  PcmPosition position;
  double movedSeconds = kNever;
  if (const int result = poll(position, movedSeconds); result < 0) return result;
  const double now = nowSeconds();
  if (transfers_.writable() == 0) return 0;
  const int64_t converterFrame = frames_ + (sound_ ? position.delayFrames : -position.delayFrames);
  schedule_.observe(now, static_cast<double>(converterFrame) / format().rate);
  const int64_t count = sound_ ? read(position) : write(position, now);
  if (count <= 0) return static_cast<int>(count);
  frames_ += count;
  transfers_.push({now, static_cast<double>(frames_), static_cast<double>(converterFrame),
                   static_cast<double>(xruns_), movedSeconds});
  return 0;
}

int64_t MeterStream::read(const PcmPosition& position) {
  const auto room = static_cast<int64_t>(sound_->writable() / format().channels);
  const int64_t wanted = std::min(position.availableFrames, room);
  const int64_t count = wanted > 0 ? pcm_->read(samples_.data(), wanted) : 0;
  if (count <= 0) return count;
  sound_->write(samples_.data(), count * format().channels);
  return count;
}

// Writes by the device's clock, not in the steps of its pointer, so that every frame
// waits about as long as every other.
int64_t MeterStream::write(const PcmPosition& position, double now) {
  const int64_t queued = format().bufferFrames - position.availableFrames;
  pointer_.observe({now, static_cast<double>(frames_ - queued)});
  if (pointer_.windowIsDue(now)) pointer_.closeWindow(now);
  const int64_t due = static_cast<int64_t>(pointer_.framesAt(now)) + queueFrames_ - frames_;
  const int64_t count = std::min(due, position.availableFrames);
  if (count <= 0 || loop_.empty()) return 0;
  const int channels = format().channels;
  for (int64_t frame = 0; frame < count; ++frame) {
    std::fill_n(&samples_[frame * channels], channels, loop_[(frames_ + frame) % loop_.size()]);
  }
  encode(format().format, samples_.data(), bytes_.data(), count * channels, nullptr);
  return pcm_->write(bytes_.data(), count);
}

}  // namespace alsa_bridge
