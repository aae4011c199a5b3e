#pragma once

#include <poll.h>

#include <cstdint>
#include <memory>
#include <span>

#include "stream/frame_clock.h"
#include "stream/pcm_types.h"
#include "stream/pump_link.h"

namespace alsa_bridge {

// What a capture knows about the frames that it has just handed over.
struct CaptureTiming {
  // By `seconds` the device had sampled at least this many frames beyond them.
  double seconds = 0;
  double framesAhead = 0;
  // On a steady clock, this reading may be this late.
  double stepSeconds = 0;
  // As in ClockReport.
  double burstSeconds = 0;
  double delaySeconds = 0;
  // The reading was taken soon after the device moved, so a window may end with it.
  bool isPrompt = true;
  // The next reading is so far off that the first window should not wait for it.
  bool isRare = false;
};

// Takes what a capture delivers, in the order in which it happened.
class CaptureSink {
 public:
  static constexpr int64_t kBlockFrames = 1024;

  // Interleaved, and kBlockFrames at most. The sink may change them.
  virtual void addFrames(float* samples, int64_t frames) = 0;
  virtual void addTiming(const CaptureTiming& timing) = 0;
  // Frames were lost, or come from another device: those to follow do not join up.
  virtual void noteBreak() = 0;

 protected:
  ~CaptureSink() = default;
};

// The capture side of a back end, as the pump sees it. Only the first three methods are for any
// thread. The pump calls the rest, so they must not allocate, lock or wait.
class CaptureStream {
 public:
  static constexpr size_t kMostDescriptors = 8;

  virtual ~CaptureStream() = default;

  [[nodiscard]] virtual const PcmFormat& format() const = 0;
  // Of the sound, which is not what the format says if a device passes stereo off as mono.
  [[nodiscard]] virtual int rate() const { return format().rate; }
  [[nodiscard]] virtual int channels() const { return format().channels; }

  // Starts it. A stream that breaks restarts by itself, or stays stopped if it has failed.
  virtual void begin(const std::shared_ptr<PumpLink>& pump) = 0;
  [[nodiscard]] virtual bool isRunning() const = 0;
  [[nodiscard]] virtual double secondsWithoutData() const = 0;

  // The pump sleeps until one of these is ready, until that time, or until it is woken.
  [[nodiscard]] virtual std::span<const pollfd> descriptorsToPoll() { return {}; }
  [[nodiscard]] virtual double wakeSeconds() const = 0;

  // The true rate, and the longest wanted time between two reads. Says whether the bursts that were
  // reported so far are obsolete.
  virtual bool pace(double framesPerSecond, double intervalSeconds) = 0;
  // Until that time the playbacks ask for frames when they need them, so the stream need not wake
  // the pump. A time in the past ends that.
  virtual void postpone(double untilSeconds, double now) = 0;
  // Hands over what has come, if it is time or `isUrgent`. Says whether the sink got anything.
  virtual bool read(std::span<pollfd> polled, bool isUrgent, CaptureSink& sink) = 0;
};

}  // namespace alsa_bridge
