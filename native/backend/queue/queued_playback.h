#pragma once

#include <memory>

#include "rt/spsc_ring.h"
#include "rt/triple_buffer.h"
#include "stream/pcm_worker.h"

namespace alsa_bridge {

// What a server, or a file, says about a playback at one moment.
struct PlaybackTiming {
  // Changes when the earlier readings no longer hold, as after a move to another sink.
  uint32_t timeline = 0;
  Reading played;
  int64_t fetchedFrames = 0;
  // As in ClockReport.
  double burstSeconds = 0;
  double delaySeconds = 0;
};

// Carries frames from the pump to a back end's own thread, and timing back. Such a
// back end plays on through an underrun, so the frames that it found missing are counted as
// written.
class PlaybackQueue {
 public:
  explicit PlaybackQueue(const PcmFormat& format);

  // All of this is for the back end's thread.
  void publish(const PlaybackTiming& timing) { timings_.publish(timing); }
  // Has the pump write what a fetch of that size lacks.
  void pull(int64_t frames, double deadlineSeconds);
  void wakePump() const;
  // Gives the number of frames that it had.
  int64_t take(void* frames, int64_t count);
  void skip(int64_t frames) { skippedFrames_ += frames; }

 private:
  friend class QueuedPlayback;

  size_t frameBytes_;
  SpscRing<char> bytes_;
  TripleBuffer<PlaybackTiming> timings_;
  LockFree<int64_t> skippedFrames_{0};

  // Set before `hasBegun_`.
  std::shared_ptr<PumpLink> pump_;
  const PlaybackStream* stream_ = nullptr;
  LockFree<bool> hasBegun_{false};
};

// The pump's end of a PlaybackQueue.
class QueuedPlayback final : public PlaybackStream {
 public:
  QueuedPlayback(std::shared_ptr<PcmWorker> worker, PlaybackQueue& queue, Pacing pacing);

  [[nodiscard]] const PcmFormat& format() const override { return worker_->format(); }
  void begin(const std::shared_ptr<PumpLink>& pump) override;
  bool poll(const Wishes& wishes) override;
  [[nodiscard]] bool isRunning() const override { return isRunning_; }
  [[nodiscard]] Pacing pacing() const override { return pacing_; }

  [[nodiscard]] const FrameClock& clock() const override { return clock_; }
  bool takeNews() override { return clock_.takeNews(); }
  [[nodiscard]] double polledSeconds() const override { return polledSeconds_; }
  [[nodiscard]] double wakeSeconds() const override;
  [[nodiscard]] double secondsStuck() const override { return polledSeconds_ - movedSeconds_; }
  [[nodiscard]] double prefetchSeconds() const override;
  [[nodiscard]] double slackSeconds() const override;

  [[nodiscard]] int64_t writtenFrames() const override { return writtenFrames_; }
  [[nodiscard]] int64_t playedFrames() const override;
  [[nodiscard]] int64_t queuedFrames() const override;
  [[nodiscard]] int64_t roomFrames() const override;
  void write(const void* frames, int64_t count) override;
  void flush() override;

 private:
  void observe(const PlaybackTiming& timing);

  std::shared_ptr<PcmWorker> worker_;
  PlaybackQueue& queue_;
  Pacing pacing_;
  FrameClock clock_;
  PlaybackTiming latest_;
  // Those with the longest prefetch, of this window and of the last.
  PlaybackTiming windowLongest_;
  PlaybackTiming lastLongest_;

  bool isRunning_ = false;
  double longestQueueSeconds_ = 0;
  int64_t writtenFrames_ = 0;
  int64_t flushedFrames_ = 0;
  int64_t skippedFrames_ = 0;
  double polledSeconds_ = 0;
  double movedSeconds_ = 0;
};

}  // namespace alsa_bridge
