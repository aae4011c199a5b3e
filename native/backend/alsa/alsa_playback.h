#pragma once

#include <memory>

#include "backend/alsa/alsa_driver.h"
#include "backend/alsa/playback_pointer.h"

namespace alsa_bridge {

// Polls a PCM of libasound, writes to it, and has it restarted.
class AlsaPlayback final : public PlaybackStream {
 public:
  AlsaPlayback(std::shared_ptr<PcmWorker> worker, AlsaDriver& driver);

  [[nodiscard]] const PcmFormat& format() const override { return worker_->format(); }
  void begin(const std::shared_ptr<PumpLink>& pump) override;
  bool poll(const Wishes& wishes) override;
  [[nodiscard]] bool isRunning() const override { return isRunning_; }

  [[nodiscard]] const FrameClock& clock() const override { return pointer_.clock(); }
  bool takeNews() override { return pointer_.takeNews(); }
  [[nodiscard]] double polledSeconds() const override { return pointer_.polledSeconds(); }
  [[nodiscard]] double wakeSeconds() const override { return pointer_.wakeSeconds(); }
  [[nodiscard]] double secondsStuck() const override { return pointer_.secondsStuck(); }
  [[nodiscard]] double prefetchSeconds() const override { return pointer_.prefetchSeconds(); }
  [[nodiscard]] double slackSeconds() const override { return pointer_.slackSeconds(); }

  [[nodiscard]] int64_t writtenFrames() const override { return pointer_.writtenFrames(); }
  [[nodiscard]] int64_t playedFrames() const override { return pointer_.playedFrames(); }
  [[nodiscard]] int64_t queuedFrames() const override { return pointer_.queuedFrames(); }
  [[nodiscard]] int64_t roomFrames() const override;
  void write(const void* frames, int64_t count) override;

 private:
  [[nodiscard]] int64_t framesToQueue(double seconds) const;
  void recover(int error);

  std::shared_ptr<PcmWorker> worker_;
  AlsaDriver& driver_;
  PlaybackPointer pointer_;
  bool isRunning_ = false;
  Wishes wishes_{0, kLongestIdleSlackSeconds};
  int64_t startFrames_ = 0;  // of silence, which the worker queues
};

}  // namespace alsa_bridge
