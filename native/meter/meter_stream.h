#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "meter/meter_pcm.h"
#include "meter/poll_schedule.h"
#include "rt/lock_free.h"
#include "rt/realtime_thread.h"
#include "rt/spsc_ring.h"
#include "rt/threads.h"
#include "stream/frame_clock.h"

namespace alsa_bridge {

// One read or write. An xrun does not reset the frame counts. Every field is a double, so that a
// list of these reaches JavaScript as one Float64Array.
struct MeterTransfer {
  double seconds;         // when the frames were seen to be readable, or there was room for them
  double endFrame;        // frames read or written, these included
  double converterFrame;  // frames sampled or played by `seconds`, according to ALSA
  double xruns;           // before this transfer
  double movedSeconds;    // when the pointer moved there, if a spin saw it move; else kNever
};

// One side of the latency meter: a thread that records from a PCM, or plays a loop on it, and
// logs when each frame passed.
class MeterStream {
 public:
  enum class Phase : std::uint8_t { Opening, Open, Closed };

  // The thread keeps the stream alive until it fails or is stopped.
  static std::shared_ptr<MeterStream> open(PcmRequest request);

  // All of these are for the control thread.
  [[nodiscard]] Phase phase() const { return phase_; }
  [[nodiscard]] const PcmFormat& format() const { return progress_->format; }  // from Open on
  [[nodiscard]] const std::optional<PcmFailure>& failure() const { return failure_; }  // at Closed
  [[nodiscard]] int xruns() const { return xruns_; }
  [[nodiscard]] int threadId() const { return thread_.id(); }
  [[nodiscard]] Priority priority() const { return thread_.priority(); }  // until Closed
  // Throws unless it is the first call and the open has ended.
  // A playback repeats `loop` on all channels and keeps `queueFrames` queued.
  void start(std::vector<float> loop, int64_t queueFrames);
  void stop();
  std::vector<MeterTransfer> takeTransfers();
  std::vector<float> takeSound();  // interleaved

 private:
  void run(std::shared_ptr<PcmWorker> worker, const PcmRequest& request);
  void measure(std::shared_ptr<PcmWorker> worker, const PcmRequest& request);
  [[nodiscard]] bool isWorkerIn(PcmWorker::Phase phase) const { return progress_->phase == phase; }
  int transferUntilStopped();
  int restart();
  int poll(PcmPosition& position, double& movedSeconds);
  int transfer();
  int64_t read(const PcmPosition& position);
  int64_t write(const PcmPosition& position, double now);

  // A minute of transfers. When a ring is full the stream waits, and the device reports an xrun.
  static constexpr size_t kMostTransfers = 60'000;

  LockFree<Phase> phase_{Phase::Opening};
  LockFree<bool> isStarted_{false};
  LockFree<bool> isStopped_{false};
  LockFree<int> xruns_{0};
  std::shared_ptr<const PcmWorker::Progress> progress_;
  std::optional<PcmFailure> failure_;
  Wakeup wakeup_;
  SpscRing<MeterTransfer> transfers_{kMostTransfers};
  std::optional<SpscRing<float>> sound_;  // only for a capture
  std::vector<float> loop_;
  int64_t queueFrames_ = 0;

  // The stream's own thread only.
  RealtimeThread thread_;
  std::unique_ptr<MeterPcm> pcm_;
  FrameClock pointer_{1};  // only for a playback
  int64_t frames_ = 0;
  PollSchedule schedule_;
  std::vector<float> samples_;
  std::vector<char> bytes_;
};

}  // namespace alsa_bridge
