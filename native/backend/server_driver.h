#pragma once

#include <memory>

#include "backend/queue/queued_capture.h"
#include "backend/queue/queued_playback.h"
#include "stream/pcm_worker.h"

namespace alsa_bridge {

// What the sound servers' back ends share: a thread of the client library exchanges frames and the
// server's own timing with the pump through a queue.
class ServerDriver : public PcmDriver {
 public:
  [[nodiscard]] std::optional<PcmFormat> format() const override { return format_; }
  std::unique_ptr<CaptureStream> makeCapture(std::shared_ptr<PcmWorker> worker,
                                             bool monoIsStereo) override;
  std::unique_ptr<PlaybackStream> makePlayback(std::shared_ptr<PcmWorker> worker) override;
  [[nodiscard]] const RealtimeThread* deadlineThread() const override { return &thread_; }

 protected:
  static constexpr const char* kApplicationName = "alsa-bridge";
  // The periods of a request are worked out for this rate.
  static constexpr int kUsualRate = 48000;

  explicit ServerDriver(Pacing pacing) : pacing_(pacing) {}

  // What to ask the server for. The rate is 0 unless it is forced, so that the server need not
  // resample.
  static PcmFormat wantedFormat(const PcmRequest& request);
  // The name that ALSA's plugins give the stream, which users' rules may match.
  static const char* streamName(Direction direction);
  // Worker thread, once. Makes the queue.
  void becomeReady(const PcmRequest& request, int rate);

  // Null until it is ready, and for the other direction.
  LockFree<CaptureQueue*> captureQueue_{nullptr};
  LockFree<PlaybackQueue*> playbackQueue_{nullptr};
  RealtimeThread thread_;

 private:
  Pacing pacing_;
  std::optional<PcmFormat> format_;
  std::optional<CaptureQueue> capture_;
  std::optional<PlaybackQueue> playback_;
};

}  // namespace alsa_bridge
