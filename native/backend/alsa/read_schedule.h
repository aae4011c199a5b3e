#pragma once

#include <cstdint>
#include <random>

#include "rt/clock.h"

namespace alsa_bridge {

// Decides when to read a capture and how much, and learns the size of its bursts. It reads no clock
// and calls no PCM. Frames are the PCM's own.
class ReadSchedule {
 public:
  enum class State {
    ByInterrupt,  // the PCM's descriptor will wake the thread
    Timed,        // a timer will, since the descriptor would be too late
    Postponed,    // the playbacks ask for frames when they need them, until a timer ends that
    Probing,      // then quick polls catch the pointer as it moves, for one exact reading
    Overdue,      // the usual time has passed with no frames: polls, ever more rarely
    Resting,      // the descriptor is ready without frames, so it is ignored for a while
  };

  ReadSchedule(int64_t periodFrames, double framesPerSecond)
      : periodFrames_(periodFrames), framesPerSecond_(framesPerSecond) {}

  void setRate(double framesPerSecond) { framesPerSecond_ = framesPerSecond; }
  // The longest wanted time between reads. Says whether that got shorter, which makes the bursts
  // that were measured so far obsolete.
  bool setInterval(double seconds);

  [[nodiscard]] State state() const { return state_; }
  [[nodiscard]] bool watchesDescriptors() const {
    return state_ != State::Resting && state_ != State::Postponed;
  }
  // When to poll the PCM if its descriptor has not woken the thread.
  [[nodiscard]] double wakeSeconds() const { return wakeSeconds_; }
  // How many of the available frames to read, unless a branch needs them all.
  [[nodiscard]] int64_t framesToRead(int64_t availableFrames) const;
  // How much the last read brought, less any lateness of the thread. 0 while that is unknown.
  [[nodiscard]] double burstSeconds() const { return isBurstKnown_ ? burstSeconds_ : 0; }
  // Whether the last read came soon after its newest frames did.
  [[nodiscard]] bool wasPrompt() const { return wasPrompt_; }
  [[nodiscard]] double lastReadSeconds() const { return readSeconds_; }
  [[nodiscard]] double lastSizeSeconds() const { return sizeSeconds_; }

  // The PCM has started, from frame 0.
  void start(double now);
  // `wasWoken`: by the descriptor.
  void noteRead(double now, int64_t availableFrames, int64_t readFrames, bool wasWoken);
  void noteNothing(double now, bool wasWoken);
  // See CaptureStream::postpone().
  void postpone(double untilSeconds, double now);

 private:
  void enter(State state, double wakeSeconds);
  void planNextRead();
  [[nodiscard]] double toSeconds(int64_t frames) const {
    return static_cast<double>(frames) / framesPerSecond_;
  }
  [[nodiscard]] double periodSeconds() const { return toSeconds(periodFrames_); }
  [[nodiscard]] double usualBurstSeconds() const;
  [[nodiscard]] double overdueSeconds() const;
  [[nodiscard]] bool readsWithinPeriod() const;
  [[nodiscard]] bool followsPeriods() const;
  [[nodiscard]] double mostUnreadSeconds() const;

  int64_t periodFrames_;
  double framesPerSecond_;
  double intervalSeconds_ = kNever;

  State state_ = State::ByInterrupt;
  double wakeSeconds_ = kNever;

  // Of the last read.
  double readSeconds_ = 0;
  int64_t readPosition_ = 0;
  int64_t pointerPosition_ = 0;
  double sizeSeconds_ = 0;
  double burstSeconds_ = 0;
  bool isBurstKnown_ = false;
  bool wasPrompt_ = false;

  // Since then.
  bool hasBeenOverdue_ = false;
  int falseWakeUps_ = 0;
  double scatterSeconds_ = 0;  // how much earlier than planned a timed read is

  bool isFirstRead_ = true;  // after a start or a shorter interval: it says nothing about bursts
  int wholePeriodsInARow_ = 0;
  std::minstd_rand random_;
};

}  // namespace alsa_bridge
