#include "backend/pulse/pulse_driver.h"

#include <algorithm>
#include <cmath>
#include <random>
#include <string>
#include <utility>
#include <vector>

#include "backend/pulse/sink_delay.h"
#include "backend/server_driver.h"

namespace alsa_bridge {
namespace {

// The server is asked for its timing quickly at first, to get the sound started. Later on it is
// asked often enough that an answer is never so old as to make the stream look stuck.
constexpr double kShortestAskIntervalSeconds = 0.005;
constexpr double kLongestAskIntervalSeconds = kSuspectSeconds / 2;
constexpr double kAskIntervalShareOfAge = 0.05;
// A burst comes in several messages, which follow each other more closely than this.
constexpr double kBurstGapSeconds = 0.0005;
constexpr int64_t kWriteFrames = 2048;
constexpr uint32_t kServersChoice = UINT32_MAX;

pa_sample_format_t formatOf(SampleFormat format) {
  switch (format) {
    case SampleFormat::S16:
      return PA_SAMPLE_S16LE;
    case SampleFormat::S24:
      return PA_SAMPLE_S24_32LE;
    case SampleFormat::S24_3:
      return PA_SAMPLE_S24LE;
    case SampleFormat::S32:
      return PA_SAMPLE_S32LE;
    case SampleFormat::Float:
      break;
  }
  return PA_SAMPLE_FLOAT32LE;
}

double toSeconds(pa_usec_t microseconds) { return static_cast<double>(microseconds) * 1e-6; }

// The worker runs libpulse's main loop itself, so there is no lock that a dead server could keep.
// Timing is the server's own snapshots: libpulse's interpolation is wrong after a freeze.
class PulseDriver final : public ServerDriver {
 public:
  PulseDriver() : ServerDriver(Pacing::Pushed) {}

  std::optional<PcmFailure> open(const PcmRequest& request, const Wakeup& wakeup) override {
    request_ = request;
    frameBytes_ = static_cast<int64_t>(wantedFormat(request).frameBytes());
    const int error = connect(wakeup);
    if (error == 0) return std::nullopt;
    return PcmFailure{PcmFailure::Stage::Open, error, ""};
  }

  int serve() override {
    const double wait = askSeconds_ - nowSeconds();
    const int microseconds =
        wait == kNever ? -1 : static_cast<int>(std::ceil(std::max(0.0, wait) * 1e6));
    if (pa_->pa_mainloop_prepare(loop_, microseconds) < 0 || pa_->pa_mainloop_poll(loop_) < 0)
      return -EIO;
    thread_.obeyTimeLimit(nowSeconds());
    if (pa_->pa_mainloop_dispatch(loop_) < 0) return -EIO;

    const pa_context_state_t connection = pa_->pa_context_get_state(context_);
    if (!PA_CONTEXT_IS_GOOD(connection)) return -lastError();
    if (connection != PA_CONTEXT_READY) return 0;
    if (!stream_) return -createStream();
    const pa_stream_state_t state = pa_->pa_stream_get_state(stream_);
    if (!PA_STREAM_IS_GOOD(state)) return -lastError();
    if (state != PA_STREAM_READY) return 0;
    if (request_.isPinned && !isOnTarget()) return format() ? -ENODEV : -ENOENT;
    if (!format()) begin();
    if (nowSeconds() >= askSeconds_) askForTiming();
    return isCapture() ? receive() : send();
  }

  void close() override {
    if (stream_) {
      pa_->pa_stream_disconnect(stream_);
      pa_->pa_stream_unref(stream_);
    }
    if (context_) {
      pa_->pa_context_disconnect(context_);
      pa_->pa_context_unref(context_);
    }
    if (loop_) pa_->pa_mainloop_free(loop_);
  }

 private:
  [[nodiscard]] bool isCapture() const { return request_.direction == Direction::Capture; }

  [[nodiscard]] int lastError() const {
    switch (pa_->pa_context_errno(context_)) {
      case PA_ERR_CONNECTIONREFUSED:
      case PA_ERR_CONNECTIONTERMINATED:
        return ECONNREFUSED;
      case PA_ERR_ACCESS:
      case PA_ERR_AUTHKEY:
        return EACCES;
      case PA_ERR_NOENTITY:
        return ENOENT;
      case PA_ERR_KILLED:
        return ENODEV;
      case PA_ERR_TIMEOUT:
        return ETIMEDOUT;
      default:
        return EPROTO;
    }
  }

  // Gives 0 or an errno, as does the next.
  int connect(const Wakeup& wakeup) {
    pa_ = loadPulse();
    if (!pa_) return ELIBACC;
    loop_ = pa_->pa_mainloop_new();
    if (!loop_) return EMFILE;
    pa_mainloop_api* api = pa_->pa_mainloop_get_api(loop_);
    const auto onWakeup = [](pa_mainloop_api*, pa_io_event*, int, pa_io_event_flags_t, void* self) {
      static_cast<Wakeup*>(self)->clear();
    };
    api->io_new(api, wakeup.descriptor().fd, PA_IO_EVENT_INPUT, onWakeup,
                const_cast<Wakeup*>(&wakeup));
    context_ = pa_->pa_context_new(api, kApplicationName);
    if (!context_) return EMFILE;
    const char* server = request_.server.empty() ? nullptr : request_.server.c_str();
    return pa_->pa_context_connect(context_, server, PA_CONTEXT_NOAUTOSPAWN, nullptr) < 0
               ? lastError()
               : 0;
  }

  int createStream() {
    const PcmFormat wanted = wantedFormat(request_);
    const pa_sample_spec spec{formatOf(wanted.format),
                              static_cast<uint32_t>(request_.rate.value_or(kUsualRate)),
                              static_cast<uint8_t>(wanted.channels)};
    pa_channel_map map{};
    pa_->pa_channel_map_init_extend(&map, spec.channels, PA_CHANNEL_MAP_ALSA);
    stream_ = pa_->pa_stream_new(context_, streamName(request_.direction), &spec, &map);
    if (!stream_) return lastError();

    // With no prebuffer the server plays on through an underrun, so a frame's number says its time.
    const auto period =
        static_cast<uint32_t>(wanted.periodFrames * spec.rate / kUsualRate * frameBytes_);
    const pa_buffer_attr sizes{.maxlength = kServersChoice,
                               .tlength = kServersChoice,
                               .prebuf = 0,
                               .minreq = period,
                               .fragsize = period};
    const auto flags = static_cast<pa_stream_flags_t>(
        PA_STREAM_EARLY_REQUESTS | (request_.rate ? 0 : PA_STREAM_FIX_RATE) |
        (request_.isPinned ? PA_STREAM_DONT_MOVE : 0));
    const char* device = request_.target.empty() ? nullptr : request_.target.c_str();
    const int result = isCapture() ? pa_->pa_stream_connect_record(stream_, device, &sizes, flags)
                                   : pa_->pa_stream_connect_playback(stream_, device, &sizes, flags,
                                                                     nullptr, nullptr);
    return result < 0 ? lastError() : 0;
  }

  // Checked before any frame is passed on. A name such as @DEFAULT_MONITOR@ is the server's to
  // resolve.
  [[nodiscard]] bool isOnTarget() const {
    const std::string& target = request_.target;
    const char* name = pa_->pa_stream_get_device_name(stream_);
    return (name && target == name) || target.starts_with('@') ||
           target == std::to_string(pa_->pa_stream_get_device_index(stream_));
  }

  void begin() {
    rate_ = static_cast<int>(pa_->pa_stream_get_sample_spec(stream_)->rate);
    if (!isCapture()) block_.resize(kWriteFrames * frameBytes_);
    sinkDelay_.emplace(*pa_, context_);
    becomeReady(request_, rate_);
    askSeconds_ = begunSeconds_ = nowSeconds();
    thread_.attach();
    thread_.requestRealtime();
  }

  void askForTiming() {
    askSeconds_ = kNever;
    const auto onAnswer = [](pa_stream*, int, void* self) {
      static_cast<PulseDriver*>(self)->onTiming();
    };
    if (pa_operation* asking = pa_->pa_stream_update_timing_info(stream_, onAnswer, this))
      pa_->pa_operation_unref(asking);
  }

  // The snapshot was taken before now, so the reading is late but never early.
  void onTiming() {
    const double now = nowSeconds();
    askSeconds_ = now + scatter_(random_) *
                            std::clamp((now - begunSeconds_) * kAskIntervalShareOfAge,
                                       kShortestAskIntervalSeconds, kLongestAskIntervalSeconds);
    const pa_timing_info* timing = pa_->pa_stream_get_timing_info(stream_);
    if (!timing || timing->read_index_corrupt || timing->write_index_corrupt) return;
    const uint32_t device = pa_->pa_stream_get_device_index(stream_);
    const bool hasMoved = std::exchange(device_, device) != device;
    isCapture() ? timeCapture(*timing, hasMoved, now) : timePlayback(*timing, hasMoved, now);
  }

  void timeCapture(const pa_timing_info& timing, bool hasMoved, double now) {
    CaptureQueue& queue = *captureQueue_;
    if (hasMoved) queue.noteBreak();
    const int64_t unreadFrames = (timing.write_index - timing.read_index) / frameBytes_;
    // A sink's monitor delivers sound that has not been played yet.
    const double sourceSeconds = toSeconds(timing.source_usec) - toSeconds(timing.sink_usec);
    const double framesAhead = static_cast<double>(unreadFrames) + sourceSeconds * rate_;
    sampled_ = {now, static_cast<double>(receivedFrames_) + framesAhead};
    if (bursts_.leastSeconds == kNever) return;
    const Bursts bursts = std::exchange(bursts_, {});
    queue.deliver(nullptr, 0,
                  CaptureTiming{.seconds = now,
                                .framesAhead = framesAhead,
                                .burstSeconds = bursts.leastSeconds,
                                .delaySeconds = std::max(0.0, bursts.leastAgeSeconds)});
  }

  int receive() {
    for (;;) {
      const void* data = nullptr;
      size_t bytes = 0;
      if (pa_->pa_stream_peek(stream_, &data, &bytes) < 0) return -lastError();
      if (bytes == 0) return 0;
      const auto frames = static_cast<int64_t>(bytes) / frameBytes_;
      CaptureQueue& queue = *captureQueue_;
      data ? queue.deliver(data, frames, std::nullopt) : queue.noteBreak();
      pa_->pa_stream_drop(stream_);
      noteReceived(frames, nowSeconds());
    }
  }

  // A late wake-up merges bursts and ages them, so the least of both are the server's own.
  void noteReceived(int64_t frames, double now) {
    if (now - receivedSeconds_ > kBurstGapSeconds) {
      const auto end = static_cast<double>(receivedFrames_);
      if (burstFrames_ > 0 && sampled_.seconds != kNever) {
        const double age = receivedSeconds_ - sampled_.seconds + (sampled_.frames - end) / rate_;
        bursts_ = {std::min(bursts_.leastSeconds, static_cast<double>(burstFrames_) / rate_),
                   std::min(bursts_.leastAgeSeconds, age)};
      }
      burstFrames_ = 0;
    }
    burstFrames_ += frames;
    receivedFrames_ += frames;
    receivedSeconds_ = now;
  }

  void timePlayback(const pa_timing_info& timing, bool hasMoved, double now) {
    PlaybackQueue& queue = *playbackQueue_;
    if (hasMoved) ++timeline_;
    const int64_t fetched = timing.read_index / frameBytes_;
    const std::optional<double> sinkSeconds = sinkDelay_->seconds(device_, timing, now);
    if (!sinkSeconds) return;
    const double bufferSeconds = toSeconds(timing.configured_sink_usec);
    const bool hasRunDry = fetched > sentFrames_;
    if (hasRunDry) {
      queue.skip(fetched - sentFrames_);
      sentFrames_ = fetched;
    }
    // What a sink holds beyond its buffer is a delay of its own, such as Bluetooth's.
    queue.publish({.timeline = timeline_,
                   .played = {now, static_cast<double>(fetched) - *sinkSeconds * rate_},
                   .fetchedFrames = fetched,
                   .burstSeconds = bufferSeconds,
                   .delaySeconds = std::max(0.0, *sinkSeconds - bufferSeconds)});
    // A pump that plays comes by often enough of its own accord.
    if (hasRunDry || askSeconds_ - now < kLongestAskIntervalSeconds / 2 || sentFrames_ == 0)
      queue.wakePump();
  }

  int send() {
    PlaybackQueue& queue = *playbackQueue_;
    while (const int64_t frames = queue.take(block_.data(), kWriteFrames)) {
      if (pa_->pa_stream_write(stream_, block_.data(), frames * frameBytes_, nullptr,
                               sentFrames_ * frameBytes_, PA_SEEK_ABSOLUTE) < 0) {
        return -lastError();
      }
      sentFrames_ += frames;
    }
    return 0;
  }

  PcmRequest request_;
  int64_t frameBytes_ = 0;
  int rate_ = 0;
  const PulseLibrary* pa_ = nullptr;
  pa_mainloop* loop_ = nullptr;
  pa_context* context_ = nullptr;
  pa_stream* stream_ = nullptr;
  double begunSeconds_ = 0;
  double askSeconds_ = kNever;  // never while an answer is awaited
  // A fixed interval would beat against the sink's fetches.
  std::uniform_real_distribution<double> scatter_{0.7, 1};
  std::minstd_rand random_;
  uint32_t device_ = PA_INVALID_INDEX;

  // A capture's.
  Reading sampled_;
  int64_t receivedFrames_ = 0;
  double receivedSeconds_ = 0;
  int64_t burstFrames_ = 0;
  struct Bursts {
    double leastSeconds = kNever;
    double leastAgeSeconds = kNever;  // of a burst's last frame, when it came
  } bursts_;                          // since the last timing

  // A playback's.
  std::optional<SinkDelay> sinkDelay_;
  std::vector<char> block_;
  int64_t sentFrames_ = 0;
  uint32_t timeline_ = 0;
};

}  // namespace

std::unique_ptr<PcmDriver> makePulseDriver() { return std::make_unique<PulseDriver>(); }

}  // namespace alsa_bridge
