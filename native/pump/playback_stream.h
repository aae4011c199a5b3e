#pragma once

#include <memory>
#include <vector>

#include "pump/pcm_worker.h"
#include "pump/playback_pointer.h"
#include "rt/spsc_ring.h"

namespace alsa_bridge {

// The playback side of the pump: polls an open PCM, writes to it, and has it restarted.
class PlaybackStream {
 public:
  static constexpr double kLongestIdleSlackSeconds = 0.04;

  // Control thread.
  explicit PlaybackStream(std::shared_ptr<PcmWorker> worker);
  SpscRing<ClockReport> reports{64};

  // Any thread.
  [[nodiscard]] const PcmFormat& format() const { return worker_->format(); }

  // The rest is for the real-time thread.
  void begin(const std::shared_ptr<const Wakeup>& pump);
  // The slack that silence keeps up while there is nothing to play, and that a restart begins with.
  double idleSlackSeconds = kLongestIdleSlackSeconds;
  void poll(double measuredRate);
  // The pointer is valid only after a poll that found the PCM running.
  [[nodiscard]] bool isRunning() const { return isRunning_; }
  [[nodiscard]] const PlaybackPointer& pointer() const { return pointer_; }
  bool takeNews() { return pointer_.takeNews(); }
  [[nodiscard]] int64_t roomFrames() const;

  // At most roomFrames().
  void write(const void* frames, int64_t count);
  void writeSilence(int64_t count);

 private:
  [[nodiscard]] int64_t framesToQueue(double seconds) const;
  void recover(int error);

  std::shared_ptr<PcmWorker> worker_;
  std::vector<char> silence_;
  PlaybackPointer pointer_;
  bool isRunning_ = false;
  int64_t startFrames_ = 0;  // of silence, which the worker queues
};

}  // namespace alsa_bridge
