#pragma once

#include <array>
#include <memory>
#include <span>
#include <vector>

#include "dsp/bitstream_gate.h"
#include "pump/capture_ring.h"
#include "pump/frame_clock.h"
#include "pump/pcm_worker.h"
#include "pump/read_schedule.h"
#include "pump/tap.h"
#include "rt/lock_free.h"
#include "rt/spsc_ring.h"

namespace alsa_bridge {

struct CaptureReport {
  ClockReport clock;
  std::array<float, kMaxChannels> peaks{};
};

// The capture side of the pump: moves frames from an open PCM into the ring, and times them.
class CaptureStream {
 public:
  using Taps = std::span<const std::shared_ptr<Tap>>;

  // Control thread. `monoIsStereo`: the samples of the one channel are right, left, right, left.
  CaptureStream(std::shared_ptr<PcmWorker> worker, bool monoIsStereo);

  // Any thread.
  [[nodiscard]] const PcmFormat& format() const { return worker_->format(); }
  // Of the sound, which is not what the PCM says if `monoIsStereo`.
  [[nodiscard]] int rate() const { return format().rate / pcmFramesPerFrame_; }
  [[nodiscard]] int channels() const { return format().channels * pcmFramesPerFrame_; }

  // The control thread's own.
  bool hasBeenWired = false;
  // Written by the control thread.
  LockFree<double> measuredRate;
  // An interval below the period is kept with a timer, which spares reopening the PCM.
  LockFree<double> readIntervalSeconds{kNever};
  // Read by the control thread.
  LockFree<double> secondsWithoutData{0};
  LockFree<bool> isBitstream{false};
  SpscRing<CaptureReport> reports{64};

  // The rest is for the real-time thread.
  void begin(const std::shared_ptr<const Wakeup>& pump) { worker_->start(0, pump); }
  [[nodiscard]] std::span<const pollfd> descriptorsToPoll();
  [[nodiscard]] double wakeSeconds() const { return isRunning_ ? schedule_.wakeSeconds() : kNever; }
  // Reads what has come, if it is time or `isUrgent`. Says whether the ring changed.
  bool service(std::span<pollfd> polled, bool isUrgent, CaptureRing& ring, Taps taps);
  // After a read: no branch has a use for more until the ring reaches `frame`.
  void postponeUntil(double frame);
  [[nodiscard]] bool isFlowing() const {
    return isRunning_ && secondsWithoutData < kSuspectSeconds;
  }
  [[nodiscard]] const FrameClock& clock() const { return clock_; }
  bool takeNews() { return clock_.takeNews(); }
  // For when data failed to come: the device's clock may have stood still.
  void restartClock() { clock_.restart(); }

 private:
  void applySettings();
  int64_t poll(bool wasWoken, bool isUrgent, CaptureRing& ring, Taps taps);
  int64_t read(int64_t pcmFrames, CaptureRing& ring, Taps taps);
  void report(double now, bool wasWoken);

  std::shared_ptr<PcmWorker> worker_;
  int pcmFramesPerFrame_;
  std::vector<char> raw_;
  std::vector<float> decoded_;
  BitstreamGate gate_;
  FrameClock clock_;
  ReadSchedule schedule_;

  bool isRunning_ = false;
  int pcmFramesToSkip_ = 0;
  double delaySeconds_ = 0;  // sampled, but not yet in the PCM's buffer

  // Of the window that is being gathered.
  struct Window {
    double leastDelaySeconds = kNever;
    double sumOfDelaysSeconds = 0;
    int reads = 0;
    double largestBurstSeconds = 0;
    std::array<float, kMaxChannels> peaks{};
  } window_;
};

}  // namespace alsa_bridge
