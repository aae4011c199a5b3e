#pragma once

#include <atomic>
#include <memory>

#include "pump/capture_stream.h"
#include "pump/playback_stream.h"
#include "pump/renderer.h"
#include "rt/triple_buffer.h"

namespace alsa_bridge {

// What TypeScript decides. The real-time thread goes by the last one for as long as it has to.
struct Setpoint {
  double targetSeconds = 0;  // the latency to start at; 0 holds the sound back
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
  double shiftSeconds = 0;  // as far as carried out
  double lookaheadSeconds = 0;
  double secondsStuck = 0;
  bool isQuiet = false;  // at volume 0, and the last sound has left the device
  uint32_t captureXruns = 0;
  uint32_t playbackXruns = 0;
};

// Keeps one playback device fed: with sound at the target latency when there is any, and with
// silence otherwise. Every break ends with a fresh start on the target, so a backlog is never
// played.
class Branch {
 public:
  explicit Branch(std::shared_ptr<PcmWorker> device) : sink_(std::move(device)) {}

  [[nodiscard]] const PcmFormat& format() const { return sink_.format(); }

  // Control thread.
  TripleBuffer<Setpoint> steering;
  TripleBuffer<BranchStatus> status;
  SpscRing<ClockReport>& reports() { return sink_.reports; }
  // The least slack while playing since the last call; infinity if it did not play.
  double takeLeastSlackSeconds() { return leastSlackSeconds_.exchange(kNever); }

  // The rest is for the real-time thread. `player` and `source` are null without a capture.
  void adopt(Renderer* player, const std::shared_ptr<const Wakeup>& pump);
  void service(CaptureStream* source);
  [[nodiscard]] double wakeSeconds() const { return wakeSeconds_; }
  [[nodiscard]] bool isFlowing() const {
    return isPlaying() && status_.secondsStuck < kSuspectSeconds;
  }
  // Whether it has to fade out unless the capture has something now.
  [[nodiscard]] bool isStarving(double now) const { return now >= starvesSeconds_; }

 private:
  void steer(const Setpoint& wanted, const CaptureStream* source);
  Renderer::Place seek(const Setpoint& wanted, const CaptureStream* source);
  void play(CaptureStream* source, bool isWaitingToJump, double lowWaterSeconds);
  [[nodiscard]] int64_t roomFrames() const;
  void render(int64_t frames);
  void fadeOut();
  void publish(const Setpoint& wanted, const CaptureStream* source);
  [[nodiscard]] bool isPlaying() const { return player_ && player_->isPlaying(); }

  PlaybackStream sink_;
  Renderer* player_ = nullptr;
  bool hasBegun_ = false;
  BranchStatus status_;
  int64_t audibleUntilFrame_ = 0;
  double captureRate_ = 0;
  double wakeSeconds_ = kNever;
  double starvesSeconds_ = kNever;
  std::atomic<double> leastSlackSeconds_{kNever};
};

}  // namespace alsa_bridge
