#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "alsa/pcm_handle.h"
#include "probe/poll_schedule.h"
#include "pump/frame_clock.h"
#include "rt/lock_free.h"
#include "rt/realtime_thread.h"
#include "rt/spsc_ring.h"
#include "rt/threads.h"

namespace alsa_bridge {

// One read or write. Frames count on across xruns. All doubles, to reach JavaScript as an array.
struct ProbeTransfer {
  double seconds;         // when the frames were seen to be readable, or there was room for them
  double endFrame;        // frames read or written, these included
  double converterFrame;  // frames sampled or played by `seconds`, according to ALSA
  double xruns;           // before this transfer
  double movedSeconds;    // when the pointer got there, if it was caught in the act; else kNever
};

// One side of the latency meter: a PCM on a thread of its own, which records, or plays a loop,
// and logs when each frame passed.
class ProbeStream {
 public:
  enum class Phase : std::uint8_t { Opening, Open, Closed };

  // The thread keeps the stream alive until it fails or is stopped.
  static std::shared_ptr<ProbeStream> open(PcmRequest request);

  // All of these are for the control thread.
  [[nodiscard]] Phase phase() const { return phase_; }
  [[nodiscard]] const PcmFormat& format() const { return pcm_.format(); }  // from Open on
  [[nodiscard]] const std::optional<PcmFailure>& failure() const { return failure_; }  // at Closed
  [[nodiscard]] int xruns() const { return xruns_; }
  // Throws unless it is the first call and the open has ended.
  // A playback repeats `loop` on all channels and keeps `queueFrames` queued.
  void start(std::vector<float> loop, int64_t queueFrames);
  void stop();
  std::vector<ProbeTransfer> takeTransfers();
  std::vector<float> takeSound();  // interleaved

 private:
  void run(const PcmRequest& request);
  int transferUntilStopped();
  int restart();
  int poll(PcmPosition& position, double& movedSeconds);
  int transfer();
  int64_t read(const PcmPosition& position);
  int64_t write(const PcmPosition& position, double now);

  // A minute of them. When a ring is full the stream waits, and the device reports an xrun.
  static constexpr size_t kMostTransfers = 60'000;

  LockFree<Phase> phase_{Phase::Opening};
  LockFree<bool> isStarted_{false};
  LockFree<bool> isStopped_{false};
  LockFree<int> xruns_{0};
  std::optional<PcmFailure> failure_;
  Wakeup wakeup_;
  SpscRing<ProbeTransfer> transfers_{kMostTransfers};
  std::optional<SpscRing<float>> sound_;  // a capture's
  std::vector<float> loop_;
  int64_t queueFrames_ = 0;

  // The stream's own thread only.
  RealtimeThread thread_;
  Pcm pcm_;
  FrameClock pointer_{1};  // a playback's
  int64_t frames_ = 0;
  PollSchedule schedule_;
  std::vector<float> samples_;
  std::vector<char> bytes_;
};

}  // namespace alsa_bridge
