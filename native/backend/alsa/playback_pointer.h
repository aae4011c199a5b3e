#pragma once

#include <cstdint>
#include <optional>

#include "backend/alsa/edge_probe.h"
#include "backend/alsa/fetch_gauge.h"
#include "backend/alsa/pcm_handle.h"
#include "stream/frame_clock.h"

namespace alsa_bridge {

// Follows a playback's pointer from the positions that it is given: when each frame will play, how
// long the buffer lasts, and when to poll again. It reads no clock and calls no PCM. Frame counts
// begin at 0 with each start.
class PlaybackPointer {
 public:
  enum class State {
    Starting,   // it has not moved yet
    Surveying,  // it is polled closely for a few moves, to learn its step and its phase
    Tracking,   // the pump's own wake-ups are enough
    Probing,    // a few extra polls are about to catch it as it moves
  };

  explicit PlaybackPointer(const PcmFormat& format)
      : periodFrames_(format.periodFrames),
        bufferFrames_(format.bufferFrames),
        isServer_(format.isServer),
        clock_(format.rate) {}

  void setRate(double framesPerSecond) { clock_.setRate(framesPerSecond); }
  void start(int64_t writtenFrames);
  // The position was asked for at `askedSeconds` and known at `now`. Gives a report for each
  // window.
  std::optional<ClockReport> observe(const PcmPosition& position, double askedSeconds, double now);
  void noteWritten(int64_t frames) { run_.written += frames; }
  void stop(bool hasRunDry);
  bool takeNews() { return clock_.takeNews(); }

  [[nodiscard]] State state() const { return state_; }
  [[nodiscard]] const FrameClock& clock() const { return clock_; }
  [[nodiscard]] double polledSeconds() const { return run_.polledSeconds; }
  [[nodiscard]] double secondsStuck() const { return run_.askedSeconds - run_.movedSeconds; }
  [[nodiscard]] int64_t writtenFrames() const { return run_.written; }
  [[nodiscard]] int64_t playedFrames() const { return run_.played; }
  [[nodiscard]] int64_t queuedFrames() const { return run_.written - run_.fetched; }
  // The most that the device takes at a time.
  [[nodiscard]] int64_t burstFrames() const;
  [[nodiscard]] double prefetchSeconds() const { return prefetchFrames() / clock_.rate(); }
  // From the last poll until the device needs a frame that has not been written.
  [[nodiscard]] double slackSeconds() const;
  // When the timing of the pointer calls for another poll.
  [[nodiscard]] double wakeSeconds() const;
  // A sound server calculates its delay, and after an underrun it may claim to have played what it
  // has not even fetched. Only a restart mends that.
  [[nodiscard]] bool hasLostCount() const;

 private:
  struct Run {
    int64_t written = 0;
    int64_t fetched = 0;          // has left the buffer
    int64_t played = 0;           // has reached the converter
    int64_t usualOvertaking = 0;  // of `fetched` by `played`, while the device started
    int moves = -1;               // of `fetched`, up to the end of the survey; -1 before any poll
    double leastPrefetch = 0;
    double askedSeconds = 0;
    double polledSeconds = 0;
    double movedSeconds = 0;
    double startedSeconds = 0;
  };

  [[nodiscard]] double prefetchFrames() const;
  bool advance(int64_t movedFrames);
  bool aimProbe();
  ClockReport closeWindow();

  int64_t periodFrames_;
  int64_t bufferFrames_;
  bool isServer_;
  State state_ = State::Starting;
  Run run_;
  FrameClock clock_;
  FetchGauge gauge_;
  double guessedPrefetchFrames_ = 0;  // until a window has closed

  EdgeProbe probe_;
  double surveyedStepFrames_ = 0;
  int64_t probedStepFrames_ = 0;
  int unprobedWindows_ = 0;
};

}  // namespace alsa_bridge
