#pragma once

#include <memory>
#include <vector>

#include "backend/alsa/alsa_driver.h"
#include "backend/alsa/read_schedule.h"

namespace alsa_bridge {

// Reads a PCM of libasound, and times its frames by its pointer.
class AlsaCapture final : public CaptureStream {
 public:
  AlsaCapture(std::shared_ptr<PcmWorker> worker, AlsaDriver& driver, bool monoIsStereo);

  [[nodiscard]] const PcmFormat& format() const override { return worker_->format(); }
  [[nodiscard]] int rate() const override { return format().rate / pcmFramesPerFrame_; }
  [[nodiscard]] int channels() const override { return format().channels * pcmFramesPerFrame_; }

  void begin(const std::shared_ptr<PumpLink>& pump) override;
  [[nodiscard]] bool isRunning() const override { return isRunning_; }
  [[nodiscard]] double secondsWithoutData() const override { return secondsWithoutData_; }
  [[nodiscard]] std::span<const pollfd> descriptorsToPoll() override;
  [[nodiscard]] double wakeSeconds() const override;
  bool pace(double framesPerSecond, double intervalSeconds) override;
  void postpone(double untilSeconds, double now) override;
  bool read(std::span<pollfd> polled, bool isUrgent, CaptureSink& sink) override;

 private:
  // Both give the number of the PCM's frames that were read, or a negative errno.
  int64_t poll(bool wasWoken, bool isUrgent, CaptureSink& sink);
  int64_t transfer(int64_t pcmFrames, CaptureSink& sink);

  std::shared_ptr<PcmWorker> worker_;
  AlsaDriver& driver_;
  int pcmFramesPerFrame_;
  std::vector<char> raw_;
  std::vector<float> decoded_;
  ReadSchedule schedule_;
  double pcmFramesPerSecond_;

  bool isRunning_ = false;
  // False once the descriptors that the pump sleeps on are those of a handle that has broken.
  bool areDescriptorsCurrent_ = false;
  int pcmFramesToSkip_ = 0;
  double secondsWithoutData_ = 0;
};

}  // namespace alsa_bridge
