#include "backend/pipewire/pipewire_driver.h"

#include <spa/param/audio/format-utils.h>
#include <spa/param/latency-utils.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <cstring>
#include <string>
#include <utility>

#include "backend/pipewire/stream_links.h"
#include "backend/server_driver.h"

namespace alsa_bridge {
namespace {

// The rest of a cycle is left to the sink and to the other programs in the graph.
constexpr double kPullShareOfCycle = 0.5;
// No cycle takes this long, unless the pump hangs in it.
constexpr double kHungCycleSeconds = 0.1;

// What the main loop knows, for the data thread.
struct Route {
  bool mayCarrySound = false;
  DeclaredLatency latency;
  LinkedCard card;
};

// The timing of the cycle that is being processed.
struct Cycle {
  double seconds;       // of a moment at which...
  double delaySeconds;  // ...the cycle's first frame was this far from the device's converter
  double startSeconds;
  double lengthSeconds;
  double declaredSeconds;
  bool followsLast;
};

spa_audio_format formatOf(SampleFormat format) {
  switch (format) {
    case SampleFormat::S16:
      return SPA_AUDIO_FORMAT_S16_LE;
    case SampleFormat::S24:
      return SPA_AUDIO_FORMAT_S24_32_LE;
    case SampleFormat::S24_3:
      return SPA_AUDIO_FORMAT_S24_LE;
    case SampleFormat::S32:
      return SPA_AUDIO_FORMAT_S32_LE;
    case SampleFormat::Float:
      break;
  }
  return SPA_AUDIO_FORMAT_F32_LE;
}

spa_audio_info_raw audioInfoOf(const PcmFormat& format) {
  constexpr std::array kPositions{SPA_AUDIO_CHANNEL_FL, SPA_AUDIO_CHANNEL_FR, SPA_AUDIO_CHANNEL_RL,
                                  SPA_AUDIO_CHANNEL_RR, SPA_AUDIO_CHANNEL_FC, SPA_AUDIO_CHANNEL_LFE,
                                  SPA_AUDIO_CHANNEL_SL, SPA_AUDIO_CHANNEL_SR};
  spa_audio_info_raw info{};
  info.format = formatOf(format.format);
  info.rate = format.rate;
  info.channels = format.channels;
  std::ranges::copy(kPositions, info.position);
  if (info.channels == 1) info.position[0] = SPA_AUDIO_CHANNEL_MONO;
  if (info.channels > kPositions.size()) info.flags = SPA_AUDIO_FLAG_UNPOSITIONED;
  return info;
}

// The worker runs the main loop, and PipeWire's data thread calls process().
class PipeWireDriver final : public ServerDriver {
 public:
  PipeWireDriver() : ServerDriver(Pacing::Pulled) {}

  std::optional<PcmFailure> open(const PcmRequest& request, const Wakeup& wakeup) override {
    request_ = request;
    frameBytes_ = wantedFormat(request).frameBytes();
    const int error = connect(wakeup);
    if (error == 0) return std::nullopt;
    return PcmFailure{PcmFailure::Stage::Open, error, ""};
  }

  int serve() override {
    pw_loop_enter(loop_);
    pw_loop_iterate(loop_, -1);
    pw_loop_leave(loop_);
    if (error_ == 0 && hasListedNodes_ && !stream_) error_ = createStream();
    if (error_ == 0 && rate_ > 0 && route_.mayCarrySound && !format()) becomeReady(request_, rate_);
    return -error_;
  }

  void close() override {
    // Taking a stream down waits for its data thread. If that hangs, the graph must not wait too.
    if (core_ && nowSeconds() - cycleSinceSeconds_ > kHungCycleSeconds) {
      if (const int socket = pw_->pw_core_steal_fd(core_); socket >= 0) ::close(socket);
    }
    links_.reset();
    if (stream_) {
      spa_hook_remove(&streamHook_);
      pw_->pw_stream_destroy(stream_);
    }
    if (core_) {
      spa_hook_remove(&coreHook_);
      pw_->pw_core_disconnect(core_);
    }
    if (context_) pw_->pw_context_destroy(context_);
    if (loop_) pw_->pw_loop_destroy(loop_);
  }

 private:
  [[nodiscard]] bool isCapture() const { return request_.direction == Direction::Capture; }

  // Gives 0 or an errno.
  int connect(const Wakeup& wakeup) {
    pw_ = loadPipeWire();
    if (!pw_) return ELIBACC;
    loop_ = pw_->pw_loop_new(nullptr);
    if (!loop_) return errno;
    const auto onWakeup = [](void* self, int, uint32_t) { static_cast<Wakeup*>(self)->clear(); };
    if (!pw_loop_add_io(loop_, wakeup.descriptor().fd, SPA_IO_IN, false, onWakeup,
                        const_cast<Wakeup*>(&wakeup))) {
      return errno;
    }
    // module-rt would set RLIMIT_RTTIME for the whole process, and asks rtkit only once.
    context_ =
        pw_->pw_context_new(loop_,
                            pw_->pw_properties_new(PW_KEY_APP_NAME, kApplicationName, "module.rt",
                                                   "false", "support.dbus", "false", nullptr),
                            0);
    if (!context_) return errno;
    pw_properties* address = pw_->pw_properties_new(nullptr, nullptr);
    if (!address) return errno;
    if (!request_.server.empty())
      pw_->pw_properties_set(address, PW_KEY_REMOTE_NAME, request_.server.c_str());
    core_ = pw_->pw_context_connect(context_, address, 0);
    if (!core_) return errno == ENOENT || errno == EHOSTDOWN ? ECONNREFUSED : errno;

    static const pw_core_events events = [] {
      pw_core_events each{};
      each.version = PW_VERSION_CORE_EVENTS;
      each.done = [](void* self, uint32_t id, int) {
        if (id == PW_ID_CORE) static_cast<PipeWireDriver*>(self)->hasListedNodes_ = true;
      };
      each.error = [](void* self, uint32_t id, int, int result, const char*) {
        if (id != PW_ID_CORE) return;
        if (result == -EPIPE || result == -ECONNRESET)
          static_cast<PipeWireDriver*>(self)->error_ = ECONNREFUSED;
        if (result == -EACCES) static_cast<PipeWireDriver*>(self)->error_ = EACCES;
      };
      return each;
    }();
    pw_core_add_listener(core_, &coreHook_, &events, this);
    links_.emplace(*pw_, core_, request_.target, request_.direction, [this] { updateRoute(); });
    pw_core_sync(core_, PW_ID_CORE, 0);
    return 0;
  }

  [[nodiscard]] pw_properties* streamProperties() const {
    const std::string quantum =
        std::to_string(wantedFormat(request_).periodFrames) + "/" + std::to_string(kUsualRate);
    // No media.role: WirePlumber 0.4 would share one volume among all programs that have it.
    pw_properties* properties = pw_->pw_properties_new(
        PW_KEY_APP_NAME, kApplicationName, PW_KEY_NODE_NAME,
        isCapture() ? "alsa-bridge.capture" : "alsa-bridge.playback", PW_KEY_NODE_DESCRIPTION,
        kApplicationName, PW_KEY_MEDIA_TYPE, "Audio", PW_KEY_MEDIA_CATEGORY,
        isCapture() ? "Capture" : "Playback", PW_KEY_NODE_LATENCY, quantum.c_str(), nullptr);
    if (!properties) throw std::bad_alloc();
    // How users name or route a program that plays through the ALSA plugin.
    if (const char* own = std::getenv("PIPEWIRE_ALSA"))
      pw_->pw_properties_update_string(properties, own, std::strlen(own));
    // Each version of WirePlumber heeds some of these.
    if (!request_.target.empty()) {
      for (const char* key : {"target.object", "node.target"})
        pw_->pw_properties_set(properties, key, request_.target.c_str());
    }
    if (isCapture() && links_->isTargetASink()) {
      pw_->pw_properties_set(properties, "stream.capture.sink", "true");  // for its monitor
    }
    if (request_.isPinned) {
      for (const char* key : {"node.dont-reconnect", "node.dont-fallback", "node.dont-move"})
        pw_->pw_properties_set(properties, key, "true");
      pw_->pw_properties_set(properties, "state.restore-target", "false");
    }
    return properties;
  }

  // Gives 0 or an errno.
  int createStream() {
    // Some session managers would link it to the default device, which may be a microphone.
    if (request_.isPinned && !links_->hasTarget()) return ENOENT;
    stream_ = pw_->pw_stream_new(core_, streamName(request_.direction), streamProperties());
    if (!stream_) return errno;
    links_->follow(stream_);
    static const pw_stream_events events = [] {
      pw_stream_events each{};
      each.version = PW_VERSION_STREAM_EVENTS;
      each.state_changed = [](void* self, pw_stream_state, pw_stream_state state, const char*) {
        if (state <= PW_STREAM_STATE_UNCONNECTED) static_cast<PipeWireDriver*>(self)->noteEnded();
      };
      each.io_changed = [](void* self, uint32_t id, void* area, uint32_t) {
        static_cast<PipeWireDriver*>(self)->onArea(id, area);
      };
      each.param_changed = [](void* self, uint32_t id, const spa_pod* param) {
        if (param) static_cast<PipeWireDriver*>(self)->onParam(id, param);
      };
      each.process = [](void* self) { static_cast<PipeWireDriver*>(self)->process(); };
      return each;
    }();
    pw_->pw_stream_add_listener(stream_, &streamHook_, &events, this);

    std::array<uint8_t, 1024> storage{};
    spa_pod_builder builder{};
    spa_pod_builder_init(&builder, storage.data(), storage.size());
    spa_audio_info_raw info = audioInfoOf(wantedFormat(request_));
    const spa_pod* format = spa_format_audio_raw_build(&builder, SPA_PARAM_EnumFormat, &info);
    const int flags = PW_STREAM_FLAG_AUTOCONNECT | PW_STREAM_FLAG_MAP_BUFFERS |
                      PW_STREAM_FLAG_RT_PROCESS |
                      (request_.isPinned ? PW_STREAM_FLAG_DONT_RECONNECT : 0);
    return -std::min(
        0, pw_->pw_stream_connect(stream_, isCapture() ? PW_DIRECTION_INPUT : PW_DIRECTION_OUTPUT,
                                  PW_ID_ANY, static_cast<pw_stream_flags>(flags), &format, 1));
  }

  void noteEnded() {
    if (error_ == 0) error_ = format() ? ENODEV : ENOENT;
  }

  void onArea(uint32_t id, void* area) {
    if (id == SPA_IO_Position) position_ = static_cast<const spa_io_position*>(area);
    if (id == SPA_IO_RateMatch) rateMatch_ = static_cast<const spa_io_rate_match*>(area);
  }

  void onParam(uint32_t id, const spa_pod* param) {
    spa_audio_info_raw info{};
    spa_latency_info latency{};
    if (id == SPA_PARAM_Format && spa_format_audio_raw_parse(param, &info) >= 0) {
      // The graph's rate has changed, so the stream has to be opened anew.
      if (format() && static_cast<int>(info.rate) != rate_)
        error_ = ESTALE;
      else
        rate_ = static_cast<int>(info.rate);
    } else if (id == SPA_PARAM_Latency && spa_latency_parse(param, &latency) >= 0 &&
               latency.direction == (isCapture() ? SPA_DIRECTION_OUTPUT : SPA_DIRECTION_INPUT)) {
      const auto mean = [](auto least, auto most) {
        using Signed = std::make_signed_t<decltype(least)>;  // an offset may be negative
        return (static_cast<double>(static_cast<Signed>(least)) +
                static_cast<double>(static_cast<Signed>(most))) /
               2;
      };
      route_.latency = {(latency.min_quantum + latency.max_quantum) / 2.0,
                        mean(latency.min_rate, latency.max_rate),
                        mean(latency.min_ns, latency.max_ns) * 1e-9};
    }
    updateRoute();
  }

  void updateRoute() {
    if (!links_) return;
    const bool isAstray =
        request_.isPinned && stream_ && (links_->isLinkedElsewhere() || !links_->hasTarget());
    if (isAstray) noteEnded();
    route_.mayCarrySound = error_ == 0 && links_->isLinked();
    route_.card = links_->card();
    routes_.publish(route_);
  }

  // The rest runs on the data thread.

  void process() {
    const double now = nowSeconds();
    if (thread_.id() == 0) {
      thread_.attach();
      thread_.requestRealtime();
    }
    thread_.obeyTimeLimit(now);
    pw_buffer* buffer = pw_->pw_stream_dequeue_buffer(stream_);
    if (!buffer) return;
    cycleSinceSeconds_ = now;
    const spa_io_position* position = position_;
    const spa_data& data = buffer->buffer->datas[0];
    if (position && position->clock.rate.denom > 0 && data.data) {
      const Route& route = routes_.read();
      const Cycle cycle = timeCycle(position->clock, route, now);
      isCapture() ? capture(data, cycle, route) : play(data, cycle, route);
    }
    cycleSinceSeconds_ = kNever;
    pw_->pw_stream_queue_buffer(stream_, buffer);
  }

  Cycle timeCycle(const spa_io_clock& clock, const Route& route, double now) {
    const double ageSeconds = readClock(CLOCK_MONOTONIC) - static_cast<double>(clock.nsec) * 1e-9;
    const double declared = route.latency.inSeconds(clock);
    // Versions differ on whether the position moves by this cycle's length or by the last one's.
    const bool followsLast =
        clock.id == lastClock_.id &&
        clock.position - lastClock_.position <= std::max(clock.duration, lastClock_.duration);
    lastClock_ = clock;
    const double start = now - std::max(0.0, ageSeconds);
    const double length = static_cast<double>(clock.duration) * clock.rate.num / clock.rate.denom;
    if (route.card.rate == 0 || clock.id != route.card.nodeId) {
      return {start, declared, start, length, declared, followsLast};
    }
    // The fill was read between the cycle's start and now. A reading may be late, but never early.
    const double fill = static_cast<double>(clock.delay) / route.card.rate;
    return {now, fill + route.card.offset.inSeconds(clock), start, length, declared, followsLast};
  }

  // Frames that wait in the stream's own resampler, which runs if the graph has another rate.
  [[nodiscard]] double resamplerFrames() const {
    const spa_io_rate_match* match = rateMatch_;
    return match ? match->delay : 0;
  }

  void capture(const spa_data& data, const Cycle& cycle, const Route& route) {
    CaptureQueue* queue = captureQueue_;
    if (!queue) return;
    if (!cycle.followsLast || !route.mayCarrySound) queue->noteBreak();
    if (!route.mayCarrySound) return;
    const uint32_t offset = std::min(data.chunk->offset, data.maxsize);
    const auto frames =
        static_cast<int64_t>(std::min(data.chunk->size, data.maxsize - offset) / frameBytes_);
    queue->deliver(static_cast<const char*>(data.data) + offset, frames,
                   CaptureTiming{
                       .seconds = cycle.seconds,
                       .framesAhead = cycle.delaySeconds * rate_ + resamplerFrames() -
                                      static_cast<double>(frames),
                       .burstSeconds = cycle.lengthSeconds,
                       .delaySeconds = std::max(0.0, cycle.declaredSeconds - cycle.lengthSeconds),
                   });
  }

  void play(const spa_data& data, const Cycle& cycle, const Route& route) {
    const spa_io_rate_match* match = rateMatch_;
    const int64_t wanted =
        match && match->size > 0 ? match->size : static_cast<int64_t>(lastClock_.duration);
    const int64_t frames = std::min<int64_t>(wanted, data.maxsize / frameBytes_);
    int64_t taken = 0;
    if (PlaybackQueue* queue = playbackQueue_) {
      if (!cycle.followsLast) ++timeline_;
      queue->publish({
          .timeline = timeline_,
          .played = {cycle.seconds, static_cast<double>(fetchedFrames_) -
                                        cycle.delaySeconds * rate_ - resamplerFrames()},
          .fetchedFrames = fetchedFrames_,
          .burstSeconds = cycle.lengthSeconds,
          .delaySeconds = std::max(0.0, cycle.declaredSeconds),
      });
      queue->pull(frames, cycle.startSeconds + kPullShareOfCycle * cycle.lengthSeconds);
      taken = queue->take(data.data, frames);
      queue->skip(frames - taken);
      fetchedFrames_ += frames;
    }
    const size_t soundBytes = route.mayCarrySound ? taken * frameBytes_ : 0;
    std::memset(static_cast<char*>(data.data) + soundBytes, 0, frames * frameBytes_ - soundBytes);
    *data.chunk = {.offset = 0,
                   .size = static_cast<uint32_t>(frames * frameBytes_),
                   .stride = static_cast<int32_t>(frameBytes_),
                   .flags = 0};
  }

  // Set before the stream is made.
  PcmRequest request_;
  size_t frameBytes_ = 0;
  const PipeWireLibrary* pw_ = nullptr;
  pw_stream* stream_ = nullptr;
  int rate_ = 0;  // set before the queue is made

  // The worker's.
  pw_loop* loop_ = nullptr;
  pw_context* context_ = nullptr;
  pw_core* core_ = nullptr;
  spa_hook coreHook_{};
  spa_hook streamHook_{};
  std::optional<StreamLinks> links_;
  bool hasListedNodes_ = false;
  int error_ = 0;
  Route route_;

  TripleBuffer<Route> routes_;
  LockFree<const spa_io_position*> position_{nullptr};
  LockFree<const spa_io_rate_match*> rateMatch_{nullptr};
  LockFree<double> cycleSinceSeconds_{kNever};

  // The data thread's.
  spa_io_clock lastClock_{};
  uint32_t timeline_ = 0;
  int64_t fetchedFrames_ = 0;
};

}  // namespace

std::unique_ptr<PcmDriver> makePipeWireDriver() { return std::make_unique<PipeWireDriver>(); }

}  // namespace alsa_bridge
