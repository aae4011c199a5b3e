#pragma once

#include <memory>
#include <utility>
#include <vector>

#include "pump/intake.h"
#include "pump/renderer.h"
#include "rt/lock_free.h"
#include "rt/triple_buffer.h"
#include "stream/playback_stream.h"

namespace alsa_bridge {

// What TypeScript decides. The real-time thread goes by the last one for as long as it has to.
struct Setpoint {
  double targetSeconds = 0;  // the latency to start at; 0 fades the sound out and holds it back
  double playbackRate = 0;   // frames a second as measured; 0 for the nominal rate
  // Extra speed that works off a latency error. It lapses, or a blocked event loop would overshoot.
  double trim = 0;
  double trimUntilSeconds = 0;
  // The sum of all jumps in latency that were asked for, so that none can be missed or repeated.
  double shiftSeconds = 0;
  float volume = 1;
};

struct BranchStatus {
  // While playing: captured frame `head` will be played as frame `written`.
  bool isPlaying = false;
  uint32_t captureEpoch = 0;
  uint32_t playbackEpoch = 0;
  double head = 0;
  double written = 0;
  double shiftSeconds = 0;      // as far as carried out
  double lookaheadSeconds = 0;  // of the resampler and the shortest fade
  double secondsStuck = 0;
  bool isQuiet = false;  // at volume 0, and the last sound has left the device
  uint32_t captureXruns = 0;
  uint32_t playbackXruns = 0;
};

// Keeps one playback fed: with sound at the target latency when there is any, and with silence
// otherwise. Every break ends with a fresh start on the target, so a backlog is never played.
class Branch {
 public:
  // What a stream that pulls is about to take.
  struct Fetch {
    int64_t frames;
    bool mayWait;  // it will pull again, so a late capture is no reason to fade out yet
  };

  // Any thread.
  [[nodiscard]] const PcmFormat& format() const { return stream_->format(); }

  // Control thread.
  explicit Branch(std::unique_ptr<PlaybackStream> stream);
  void publish(const Setpoint& setpoint);
  [[nodiscard]] double publishedTargetSeconds() const { return publishedTargetSeconds_; }
  const BranchStatus& status() { return statuses_.read(); }
  SpscRing<ClockReport>& reports() { return stream_->reports; }
  // The least slack while playing since the last call; infinity if it did not play.
  double takeLeastSlackSeconds() { return leastSlackSeconds_.exchange(kNever); }
  bool hasBeenWired = false;

  // The rest is for the pump. `renderer` and `capture` are null without a capture.
  void adopt(Renderer* renderer, const std::shared_ptr<PumpLink>& pump);
  void service(const Intake* capture, Fetch fetch = {0, false});
  [[nodiscard]] const PlaybackStream& stream() const { return *stream_; }
  [[nodiscard]] double wakeSeconds() const { return wakeSeconds_; }
  [[nodiscard]] bool isPlaying() const { return renderer_ && renderer_->isPlaying(); }
  [[nodiscard]] bool isFlowing() const {
    return isPlaying() && status_.secondsStuck < kSuspectSeconds;
  }
  // Whether the capture has to wake the pump for this branch.
  [[nodiscard]] bool needsPushing() const {
    return !isPlaying() || stream_->pacing() == Pacing::Pushed;
  }
  // Whether it has to fade out unless the capture has something: now, or for a fetch of that size.
  [[nodiscard]] bool isStarving(double now) const { return now >= starvesSeconds_; }
  [[nodiscard]] bool lacks(int64_t frames) const {
    return isPlaying() && stream_->queuedFrames() < frames;
  }
  bool takeNews() { return stream_->takeNews(); }
  // True once after it has faded out because frames failed to come from a running capture.
  bool takeStarved() { return std::exchange(hasStarved_, false); }

 private:
  void steer(const Setpoint& wanted, const Intake* capture);
  Renderer::Place seek(const Setpoint& wanted, const Intake* capture);
  void play(const Intake* capture, bool isWaitingToJump, double lowWaterSeconds, Fetch fetch);
  [[nodiscard]] int64_t missingSilence(double lowWaterSeconds, double idleSlackSeconds) const;
  void writeSilence(int64_t frames);
  void planWakeUp(double lowWaterSeconds);
  void noteSlack(double seconds);
  void noteBroken();
  [[nodiscard]] int64_t roomFrames() const;
  void render(int64_t frames);
  void fadeOut();
  void publishStatus(const Setpoint& wanted, const Intake* capture);

  double publishedTargetSeconds_ = 0;
  TripleBuffer<Setpoint> setpoints_;
  TripleBuffer<BranchStatus> statuses_;
  LockFree<double> leastSlackSeconds_{kNever};

  std::unique_ptr<PlaybackStream> stream_;
  std::vector<char> silence_;
  Renderer* renderer_ = nullptr;
  bool hasBegun_ = false;
  bool hasStarved_ = false;
  BranchStatus status_;
  int64_t audibleUntilFrame_ = 0;
  double captureRate_ = 0;
  double wakeSeconds_ = kNever;
  double starvesSeconds_ = kNever;
};

}  // namespace alsa_bridge
