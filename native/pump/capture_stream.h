#pragma once

#include <array>
#include <atomic>
#include <memory>
#include <random>
#include <span>
#include <vector>

#include "pump/capture_ring.h"
#include "pump/frame_clock.h"
#include "pump/pcm_worker.h"
#include "pump/tap.h"
#include "rt/spsc_ring.h"

namespace alsa_bridge {

struct CaptureReport {
  ClockReport clock;
  std::array<float, kMaxChannels> peaks{};
};

// The capture side of the pump: moves frames from an open device into the history, and times them.
class CaptureStream {
 public:
  using Taps = std::span<const std::shared_ptr<Tap>>;

  // `monoIsStereo`: the samples of the one channel are right, left, right, left.
  CaptureStream(std::shared_ptr<PcmWorker> device, bool monoIsStereo);

  [[nodiscard]] SampleFormat sampleFormat() const { return device_->format().format; }
  // Of the sound, which is not what the device says if `monoIsStereo`.
  [[nodiscard]] int rate() const { return device_->format().rate / deviceFramesPerFrame_; }
  [[nodiscard]] int channels() const { return device_->format().channels * deviceFramesPerFrame_; }

  // Control thread.
  std::atomic<double> measuredRate;
  // How often to read. Below the period it goes by a timer, which spares opening the device anew.
  std::atomic<double> paceSeconds{kNever};
  std::atomic<double> secondsWithoutData{0};
  SpscRing<CaptureReport> reports{64};

  // The rest is for the real-time thread.
  void begin(const std::shared_ptr<const Wakeup>& pump) { device_->start(0, pump); }
  [[nodiscard]] std::span<const pollfd> descriptorsToPoll();
  [[nodiscard]] double wakeSeconds() const;
  // Reads what has come, if it is time or `isUrgent`. Says whether the history changed.
  bool service(std::span<pollfd> polled, bool isUrgent, CaptureRing& history, Taps taps);
  [[nodiscard]] bool isFlowing() const {
    return isRunning_ && secondsWithoutData < kSuspectSeconds;
  }
  [[nodiscard]] const FrameClock& timeline() const { return timeline_; }
  // For when data failed to come: the clock may have stood still.
  void distrustClock() { timeline_.restart(); }

 private:
  int64_t transfer(CaptureRing& history, Taps taps);
  void noteDelivery(int64_t frames, bool wasPromised);
  void noteNothing(bool wasPromised);
  [[nodiscard]] double periodSeconds() const;
  [[nodiscard]] double usualGapSeconds() const;
  [[nodiscard]] double overdueSeconds() const;

  std::shared_ptr<PcmWorker> device_;
  int deviceFramesPerFrame_;
  std::vector<char> raw_;
  std::vector<float> decoded_;
  FrameClock timeline_;
  CaptureReport report_;

  bool isRunning_ = false;
  int deviceFramesToSkip_ = 0;
  double lookedSeconds_ = 0;
  double deliveredSeconds_ = 0;
  double paceSeconds_ = kNever;
  double scatterSeconds_ = 0;  // how much sooner than the pace the next look is
  std::minstd_rand random_;
  double lumpSeconds_ = 0;
  double heldSeconds_ = 0;  // sampled, but not yet in the buffer
  bool isOverdue_ = false;
  bool isFirstDelivery_ = true;
  int wholePeriods_ = 0;
  int falseAlarms_ = 0;
  double restUntilSeconds_ = 0;
};

}  // namespace alsa_bridge
