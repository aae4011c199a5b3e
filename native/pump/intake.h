#pragma once

#include <array>
#include <memory>
#include <span>

#include "dsp/bitstream_gate.h"
#include "pump/capture_ring.h"
#include "pump/tap.h"
#include "rt/lock_free.h"
#include "rt/spsc_ring.h"
#include "stream/capture_stream.h"

namespace alsa_bridge {

struct CaptureReport {
  ClockReport clock;
  std::array<float, kMaxChannels> peaks{};
  bool hadBitstream = false;
};

// The capture side of the pump: moves a stream's frames into the ring and the taps, and keeps the
// clock that says when each was sampled.
class Intake final : private CaptureSink {
 public:
  using Taps = std::span<const std::shared_ptr<Tap>>;

  // Control thread.
  explicit Intake(std::unique_ptr<CaptureStream> stream);
  bool hasBeenWired = false;
  // The highest level of a channel since the last call.
  float takePeak(int channel) { return livePeaks_[channel].exchange(0); }

  // Any thread.
  [[nodiscard]] const PcmFormat& format() const { return stream_->format(); }
  [[nodiscard]] int rate() const { return stream_->rate(); }
  [[nodiscard]] int channels() const { return stream_->channels(); }

  // Written by the control thread.
  LockFree<double> measuredRate;
  LockFree<double> readIntervalSeconds{kNever};
  // Read by the control thread.
  LockFree<double> secondsWithoutData{0};
  SpscRing<CaptureReport> reports{64};

  // The rest is for the pump.
  CaptureStream& stream() { return *stream_; }
  // Reads what has come, if it is time or `isUrgent`. Says whether the ring changed.
  bool service(std::span<pollfd> polled, bool isUrgent, CaptureRing& ring, Taps taps);
  // `arePulled`: every playback asks for frames when it needs them. The stream then wakes the pump
  // only for one exact reading in each window.
  void postpone(bool arePulled, double now);
  [[nodiscard]] bool isFlowing() const {
    return stream_->isRunning() && secondsWithoutData < kSuspectSeconds;
  }
  [[nodiscard]] const FrameClock& clock() const { return clock_; }
  bool takeNews() { return clock_.takeNews(); }
  // For when data failed to come: the device's clock may have stood still.
  void restartClock() { clock_.restart(); }

 private:
  void addFrames(float* samples, int64_t frames) override;
  void addTiming(const CaptureTiming& timing) override;
  void noteBreak() override;
  void closeWindow(double now);

  std::unique_ptr<CaptureStream> stream_;
  BitstreamGate gate_;
  FrameClock clock_;
  std::array<LockFree<float>, kMaxChannels> livePeaks_{};

  // During service().
  CaptureRing* ring_ = nullptr;
  Taps taps_;

  // Of the window that is being gathered.
  struct Window {
    double leastDelaySeconds = kNever;
    double sumOfDelaysSeconds = 0;
    int reads = 0;
    double largestBurstSeconds = 0;
    std::array<float, kMaxChannels> peaks{};
    bool hadBitstream = false;
  } window_;
};

}  // namespace alsa_bridge
