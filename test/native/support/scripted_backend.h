#pragma once

// A back end with no device and no thread, whose time is a number that the test moves.

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

#include "stream/capture_stream.h"
#include "stream/playback_stream.h"

namespace check {

using namespace alsa_bridge;

constexpr int kScriptedRate = 48000;
// The right channel tells the time at which it was sampled, as a share of this.
constexpr double kRampSeconds = 100;

inline PcmFormat scriptedFormat(int64_t burstFrames) {
  return {.format = SampleFormat::Float,
          .rate = kScriptedRate,
          .channels = 2,
          .periodFrames = burstFrames,
          .bufferFrames = kScriptedRate};
}

// Delivers a burst at a time: a tone of half the full scale on the left, and a ramp on the right.
class ScriptedCapture final : public CaptureStream {
 public:
  ScriptedCapture(const double& now, int64_t burstFrames)
      : now_(now), format_(scriptedFormat(burstFrames)) {}

  // From one time to another the bursts are held back. None is lost.
  double lateFromSeconds = kNever;
  double lateUntilSeconds = kNever;
  bool isGone = false;

  [[nodiscard]] const PcmFormat& format() const override { return format_; }
  void begin(const std::shared_ptr<PumpLink>&) override { startSeconds_ = dataSeconds_ = now_; }
  [[nodiscard]] bool isRunning() const override { return startSeconds_ != kNever && !isGone; }
  [[nodiscard]] double secondsWithoutData() const override { return now_ - dataSeconds_; }
  bool pace(double, double) override { return false; }
  void postpone(double untilSeconds, double) override { isPostponed_ = untilSeconds > 0; }

  [[nodiscard]] double wakeSeconds() const override {
    if (!isRunning() || isPostponed_) return kNever;
    const double due = secondsAt(frames_ + format_.periodFrames);
    return due >= lateFromSeconds ? std::max(due, lateUntilSeconds) : due;
  }

  bool read(std::span<pollfd>, bool, CaptureSink& sink) override {
    if (!isRunning()) return false;
    const int64_t before = frames_;
    const double until = now_ < lateUntilSeconds ? std::min(now_, lateFromSeconds) : now_;
    while (secondsAt(frames_ + format_.periodFrames) <= until) {
      std::vector<float> samples;
      for (int64_t frame = 0; frame < format_.periodFrames; ++frame) {
        const double seconds = secondsAt(frames_++);
        samples.push_back(static_cast<float>(0.5 * std::sin(2 * std::numbers::pi * 100 * seconds)));
        samples.push_back(static_cast<float>(seconds / kRampSeconds));
      }
      sink.addFrames(samples.data(), format_.periodFrames);
    }
    if (frames_ == before) return false;
    dataSeconds_ = now_;
    sink.addTiming({.seconds = now_,
                    .framesAhead = (now_ - secondsAt(frames_)) * kScriptedRate,
                    .burstSeconds = static_cast<double>(format_.periodFrames) / kScriptedRate});
    return true;
  }

 private:
  [[nodiscard]] double secondsAt(int64_t frame) const {
    return startSeconds_ + static_cast<double>(frame) / kScriptedRate;
  }

  const double& now_;
  PcmFormat format_;
  double startSeconds_ = kNever;
  double dataSeconds_ = 0;
  int64_t frames_ = 0;
  bool isPostponed_ = false;
};

// Fetches a burst at a time, one burst before it plays it, and keeps all that it has played.
class ScriptedPlayback final : public PlaybackStream {
 public:
  ScriptedPlayback(const double& now, int64_t burstFrames, Pacing pacing)
      : now_(now), format_(scriptedFormat(burstFrames)), pacing_(pacing), clock_(kScriptedRate) {}

  std::vector<float> samples;
  bool isGone = false;

  [[nodiscard]] double playsAt(int64_t frame) const {
    return startSeconds_ + static_cast<double>(frame + format_.periodFrames) / kScriptedRate;
  }
  [[nodiscard]] double nextFetchSeconds() const { return playsAt(fetchedFrames_) - burstSeconds(); }

  // The test calls it at that time, after the pull of a stream that pulls.
  void fetch() {
    fetchedFrames_ += format_.periodFrames;
    hasRunDry_ |= writtenFrames() < fetchedFrames_;
    samples.resize(std::max<size_t>(samples.size(), 2 * fetchedFrames_));
  }

  [[nodiscard]] const PcmFormat& format() const override { return format_; }
  void begin(const std::shared_ptr<PumpLink>&) override { startSeconds_ = now_; }
  [[nodiscard]] bool isRunning() const override { return startSeconds_ != kNever && !isGone; }
  [[nodiscard]] Pacing pacing() const override { return pacing_; }

  bool poll(const Wishes&) override {
    if (!isRunning()) return false;
    const Reading reading{now_, (now_ - playsAt(0)) * kScriptedRate};
    clock_.observe(reading, 0);
    if (clock_.windowIsDue(now_))
      reports.push({clock_.epoch(), clock_.closeWindow(now_), burstSeconds(), burstSeconds()});
    return !std::exchange(hasRunDry_, false);
  }

  [[nodiscard]] const FrameClock& clock() const override { return clock_; }
  bool takeNews() override { return clock_.takeNews(); }
  [[nodiscard]] double polledSeconds() const override { return now_; }
  [[nodiscard]] double wakeSeconds() const override { return kNever; }
  [[nodiscard]] double secondsStuck() const override { return 0; }
  [[nodiscard]] double prefetchSeconds() const override { return 2 * burstSeconds(); }
  [[nodiscard]] double slackSeconds() const override {
    return playsAt(writtenFrames()) - prefetchSeconds() - now_;
  }
  [[nodiscard]] int64_t writtenFrames() const override { return std::ssize(samples) / 2; }
  [[nodiscard]] int64_t playedFrames() const override {
    return std::llround((now_ - playsAt(0)) * kScriptedRate);
  }
  [[nodiscard]] int64_t queuedFrames() const override { return writtenFrames() - fetchedFrames_; }
  [[nodiscard]] int64_t roomFrames() const override {
    return isRunning() ? 2 * kScriptedRate - queuedFrames() : 0;
  }

  void write(const void* frames, int64_t count) override {
    const auto* first = static_cast<const float*>(frames);
    samples.insert(samples.end(), first, first + 2 * count);
  }

 private:
  [[nodiscard]] double burstSeconds() const {
    return static_cast<double>(format_.periodFrames) / kScriptedRate;
  }

  const double& now_;
  PcmFormat format_;
  Pacing pacing_;
  FrameClock clock_;
  double startSeconds_ = kNever;
  int64_t fetchedFrames_ = 0;
  bool hasRunDry_ = false;
};

}  // namespace check
