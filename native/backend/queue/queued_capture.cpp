#include "backend/queue/queued_capture.h"

#include <algorithm>
#include <utility>

namespace alsa_bridge {
namespace {

// A source that stalls wakes nobody, so the pump looks this often.
constexpr double kLongestSleepSeconds = 0.1;

}  // namespace

CaptureQueue::CaptureQueue(const PcmFormat& format)
    : frameBytes_(format.frameBytes()), bytes_(format.bufferFrames * frameBytes_) {}

void CaptureQueue::deliver(const void* frames, int64_t count,
                           const std::optional<CaptureTiming>& timing) {
  if (!hasBegun_) return;
  const size_t size = count * frameBytes_;
  if (bytes_.writable() < size || deliveries_.writable() == 0) {
    hasBroken_ = true;
  } else {
    bytes_.write(static_cast<const char*>(frames), size);
    deliveries_.push({count, std::exchange(hasBroken_, false), timing});
  }
  if (wakesPump_ || hasBroken_) pump_->wake();
}

QueuedCapture::QueuedCapture(std::shared_ptr<PcmWorker> worker, CaptureQueue& queue,
                             bool monoIsStereo)
    : worker_(std::move(worker)),
      queue_(queue),
      pcmFramesPerFrame_(monoIsStereo ? 2 : 1),
      raw_(CaptureSink::kBlockFrames * pcmFramesPerFrame_ * format().frameBytes()),
      decoded_(CaptureSink::kBlockFrames * channels()),
      bytesToSkip_(monoIsStereo ? format().frameBytes() : 0) {}

void QueuedCapture::begin(const std::shared_ptr<PumpLink>& pump) {
  polledSeconds_ = dataSeconds_ = nowSeconds();
  queue_.pump_ = pump;
  queue_.hasBegun_ = true;
}

bool QueuedCapture::isRunning() const { return worker_->phase() == PcmWorker::Phase::Open; }

double QueuedCapture::wakeSeconds() const {
  return queue_.wakesPump_ && isRunning() ? polledSeconds_ + kLongestSleepSeconds : kNever;
}

// Every reading is exact, so the pump need not wake for one.
void QueuedCapture::postpone(double untilSeconds, double) { queue_.wakesPump_ = untilSeconds == 0; }

bool QueuedCapture::read(std::span<pollfd>, bool, CaptureSink& sink) {
  polledSeconds_ = nowSeconds();
  bool hasRead = false;
  for (CaptureQueue::Delivery delivery; queue_.deliveries_.pop(delivery); hasRead = true) {
    if (delivery.followsBreak) sink.noteBreak();
    if (delivery.frames > 0) dataSeconds_ = polledSeconds_;
    transfer(delivery.frames, sink);
    if (!delivery.timing) continue;
    delivery.timing->framesAhead /= pcmFramesPerFrame_;
    sink.addTiming(*delivery.timing);
  }
  return hasRead;
}

void QueuedCapture::transfer(int64_t frames, CaptureSink& sink) {
  unreadBytes_ += frames * format().frameBytes();
  if (frames > 0) unreadBytes_ -= queue_.bytes_.discard(std::exchange(bytesToSkip_, 0));
  const size_t frameBytes = pcmFramesPerFrame_ * format().frameBytes();
  while (unreadBytes_ >= frameBytes) {
    const auto count = std::min<int64_t>(unreadBytes_ / frameBytes, CaptureSink::kBlockFrames);
    unreadBytes_ -= queue_.bytes_.read(raw_.data(), count * frameBytes);
    decode(format().format, raw_.data(), decoded_.data(), count * channels());
    sink.addFrames(decoded_.data(), count);
  }
}

}  // namespace alsa_bridge
