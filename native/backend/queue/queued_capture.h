#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "rt/spsc_ring.h"
#include "stream/pcm_worker.h"

namespace alsa_bridge {

// Carries frames and their timing from the thread of a server's client library to the pump.
class CaptureQueue {
 public:
  explicit CaptureQueue(const PcmFormat& format);

  // The library's thread. Either frames or timing may be missing. What comes before the pump has
  // begun is dropped.
  void deliver(const void* frames, int64_t count, const std::optional<CaptureTiming>& timing);
  void noteBreak() { hasBroken_ = true; }

 private:
  friend class QueuedCapture;

  struct Delivery {
    int64_t frames = 0;
    bool followsBreak = false;
    std::optional<CaptureTiming> timing;
  };

  size_t frameBytes_;
  SpscRing<char> bytes_;
  SpscRing<Delivery> deliveries_{512};
  bool hasBroken_ = false;

  std::shared_ptr<PumpLink> pump_;  // set before `hasBegun_`
  LockFree<bool> hasBegun_{false};
  LockFree<bool> wakesPump_{true};
};

// The pump's end of a CaptureQueue.
class QueuedCapture final : public CaptureStream {
 public:
  QueuedCapture(std::shared_ptr<PcmWorker> worker, CaptureQueue& queue, bool monoIsStereo);

  [[nodiscard]] const PcmFormat& format() const override { return worker_->format(); }
  [[nodiscard]] int rate() const override { return format().rate / pcmFramesPerFrame_; }
  [[nodiscard]] int channels() const override { return format().channels * pcmFramesPerFrame_; }

  void begin(const std::shared_ptr<PumpLink>& pump) override;
  [[nodiscard]] bool isRunning() const override;
  [[nodiscard]] double secondsWithoutData() const override { return polledSeconds_ - dataSeconds_; }
  [[nodiscard]] double wakeSeconds() const override;
  bool pace(double, double) override { return false; }
  void postpone(double untilSeconds, double) override;
  bool read(std::span<pollfd>, bool, CaptureSink& sink) override;

 private:
  void transfer(int64_t frames, CaptureSink& sink);

  std::shared_ptr<PcmWorker> worker_;
  CaptureQueue& queue_;
  int pcmFramesPerFrame_;
  std::vector<char> raw_;
  std::vector<float> decoded_;
  size_t unreadBytes_ = 0;  // that have been announced, and make no whole frame yet
  size_t bytesToSkip_ = 0;
  double polledSeconds_ = 0;
  double dataSeconds_ = 0;
};

}  // namespace alsa_bridge
