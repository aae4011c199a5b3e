#pragma once

#include <memory>
#include <vector>

#include "pump/edge_probe.h"
#include "pump/frame_clock.h"
#include "pump/pcm_worker.h"
#include "rt/spsc_ring.h"

namespace alsa_bridge {

// A playback device as the real-time thread sees it: when each frame will play, how much time is
// left before it runs dry, and how much more it takes.
class PlaybackStream {
 public:
  // Slack that is kept up with silence while there is nothing to play.
  static constexpr double kIdleSlackSeconds = 0.04;

  explicit PlaybackStream(std::shared_ptr<PcmWorker> device);

  [[nodiscard]] const PcmFormat& format() const { return device_->format(); }

  // Control thread.
  SpscRing<ClockReport> reports{64};

  void begin(const std::shared_ptr<const Wakeup>& pump) { device_->start(startFrames(), pump); }
  // Reads the pointer. The rest holds only after a look that found the device running.
  void look(double measuredRate);
  [[nodiscard]] bool isRunning() const { return isRunning_; }
  [[nodiscard]] const FrameClock& timeline() const { return timeline_; }
  [[nodiscard]] double lookedSeconds() const { return run_.lookedSeconds; }
  [[nodiscard]] double secondsStuck() const { return run_.askedSeconds - run_.movedSeconds; }
  [[nodiscard]] int64_t writtenFrames() const { return run_.written; }
  [[nodiscard]] int64_t playedFrames() const { return run_.played; }
  [[nodiscard]] int64_t roomFrames() const;
  // From the look until the device needs a frame that has not been written.
  [[nodiscard]] double slackSeconds() const;
  // When the timing of the pointer calls for another look.
  [[nodiscard]] double wakeSeconds() const;

  // At most roomFrames().
  void write(const void* frames, int64_t count);
  void writeSilence(int64_t count);

 private:
  // Frame counts start at 0 with each start of the device.
  struct Run {
    int64_t written = 0;
    int64_t fetched = 0;          // has left the buffer
    int64_t played = 0;           // has reached the converter
    int64_t usualOvertaking = 0;  // of `fetched` by `played`, while the device started
    int moves = -1;               // of `fetched`; -1 before the first look
    double askedSeconds = 0;
    double lookedSeconds = 0;
    double movedSeconds = 0;
    double startedSeconds = 0;
  };

  // The largest seen in a window.
  struct Coarseness {
    double leadFrames = 0;  // how long before it plays a frame must be there
    double stepFrames = 0;  // how far `played` may be behind the truth
  };

  [[nodiscard]] int64_t startFrames() const;
  // The most that the device takes at a time.
  [[nodiscard]] int64_t grainFrames() const;
  [[nodiscard]] double leadFrames() const;
  [[nodiscard]] double stepFrames() const;
  void track(const PcmPosition& position, double askedSeconds, double now);
  void closeWindowWhenDue(int64_t movedFrames);
  [[nodiscard]] bool needsProbe() const;
  void recover(int error);

  std::shared_ptr<PcmWorker> device_;
  std::vector<char> silence_;
  FrameClock timeline_;
  EdgeProbe probe_;
  int unprobedWindows_ = 0;
  bool isRunning_ = false;
  Run run_;
  Coarseness window_;
  Coarseness lastWindow_;
  double guessedLeadFrames_ = 0;  // until a window has closed
};

}  // namespace alsa_bridge
