// Follows PulseAudio's devices, streams and cards. After any event it lists them all again.

#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <cstdlib>
#include <span>
#include <utility>

#include "backend/monitor.h"
#include "backend/pulse/library.h"

namespace alsa_bridge {
namespace {

using Type = ServerObject::Type;

// PulseAudio counts each kind of object from 0, so the kind is made part of an object's id.
enum Kind : uint8_t { kSink, kSource, kPlayer, kRecorder, kCard, kKindCount };

uint32_t idOf(Kind kind, uint32_t index) { return index * kKindCount + kind; }

class PulseMirror final : public ServerMirror {
 public:
  PulseMirror(const PulseLibrary& library, const Wakeup& wakeup)
      : library_(library), wakeup_(wakeup) {}
  PulseMirror(const PulseMirror&) = delete;
  PulseMirror& operator=(const PulseMirror&) = delete;

  ~PulseMirror() override {
    if (context_) {
      library_.pa_context_disconnect(context_);
      library_.pa_context_unref(context_);
    }
    if (loop_) library_.pa_mainloop_free(loop_);
  }

  void connect(const std::string& socketPath) {
    loop_ = library_.pa_mainloop_new();
    if (!loop_) failMirror(EMFILE);
    pa_mainloop_api* api = library_.pa_mainloop_get_api(loop_);
    api->io_new(
        api, wakeup_.descriptor().fd, PA_IO_EVENT_INPUT,
        [](pa_mainloop_api*, pa_io_event*, int, pa_io_event_flags_t, void*) {}, nullptr);
    context_ = library_.pa_context_new(api, "alsa-bridge");
    if (!context_) failMirror(ENOMEM);
    const std::string server = "unix:" + socketPath;
    if (library_.pa_context_connect(context_, socketPath.empty() ? nullptr : server.c_str(),
                                    PA_CONTEXT_NOAUTOSPAWN, nullptr) < 0) {
      fail();
    }
  }

  bool turn(double seconds) override {
    const int microseconds =
        std::isfinite(seconds) ? static_cast<int>(std::max(0.0, seconds) * 1e6) : -1;
    library_.pa_mainloop_prepare(loop_, microseconds);
    const bool wasReady = library_.pa_mainloop_poll(loop_) > 0;
    const bool hasDispatched = library_.pa_mainloop_dispatch(loop_) > 0;

    const pa_context_state_t state = library_.pa_context_get_state(context_);
    if (!PA_CONTEXT_IS_GOOD(state)) fail();
    if (state == PA_CONTEXT_READY && !std::exchange(isSubscribed_, true)) subscribe();
    if (isSubscribed_ && awaitedAnswers_ == 0 && std::exchange(isStale_, false)) listAll();
    return wasReady || hasDispatched;
  }

  void ping() override {
    await(library_.pa_context_get_server_info(
        context_,
        [](pa_context*, const pa_server_info*, void* mirror) { --self(mirror).awaitedAnswers_; },
        this));
  }

  [[nodiscard]] bool isAwaiting() const override { return !isSubscribed_ || awaitedAnswers_ > 0; }

  [[nodiscard]] std::vector<ServerObject> objects() const override { return objects_; }

 private:
  static PulseMirror& self(void* mirror) { return *static_cast<PulseMirror*>(mirror); }

  [[noreturn]] void fail() const {
    switch (library_.pa_context_errno(context_)) {
      case PA_ERR_ACCESS:
      case PA_ERR_AUTHKEY:
        failMirror(EACCES);
      case PA_ERR_CONNECTIONREFUSED:
        failMirror(ECONNREFUSED);
      case PA_ERR_CONNECTIONTERMINATED:
        failMirror(EPIPE);
      case PA_ERR_TIMEOUT:
        failMirror(ETIMEDOUT);
      default:
        failMirror(EPROTO);
    }
  }

  void subscribe() {
    library_.pa_context_set_subscribe_callback(
        context_,
        [](pa_context*, pa_subscription_event_type_t, uint32_t, void* mirror) {
          self(mirror).isStale_ = true;
        },
        this);
    // NOLINTNEXTLINE(clang-analyzer-optin.core.EnumCastOutOfRange)
    const auto mask = static_cast<pa_subscription_mask_t>(
        PA_SUBSCRIPTION_MASK_SINK | PA_SUBSCRIPTION_MASK_SOURCE | PA_SUBSCRIPTION_MASK_SINK_INPUT |
        PA_SUBSCRIPTION_MASK_SOURCE_OUTPUT | PA_SUBSCRIPTION_MASK_CARD);
    await(library_.pa_context_subscribe(
        context_, mask, [](pa_context*, int, void* mirror) { --self(mirror).awaitedAnswers_; },
        this));
  }

  void await(pa_operation* operation) {
    if (!operation) fail();
    library_.pa_operation_unref(operation);
    ++awaitedAnswers_;
  }

  void listAll() {
    objects_.clear();
    await(library_.pa_context_get_sink_info_list(context_, onListed, this));
    await(library_.pa_context_get_source_info_list(context_, onListed, this));
    await(library_.pa_context_get_sink_input_info_list(context_, onListed, this));
    await(library_.pa_context_get_source_output_info_list(context_, onListed, this));
    await(library_.pa_context_get_card_info_list(context_, onListed, this));
  }

  template <class Info>
  static void onListed(pa_context*, const Info* info, int isEnd, void* mirror) {
    if (isEnd) {
      --self(mirror).awaitedAnswers_;
    } else {
      self(mirror).add(*info);
    }
  }

  void add(const pa_sink_info& sink) { addDevice(kSink, "Audio/Sink", sink); }

  void add(const pa_source_info& source) {
    const bool isMonitor = source.monitor_of_sink != PA_INVALID_INDEX;
    addDevice(kSource, isMonitor ? "Audio/Monitor" : "Audio/Source", source);
  }

  void add(const pa_sink_input_info& player) {
    addStream(kPlayer, "Stream/Output/Audio", player);
    addLink(idOf(kPlayer, player.index), idOf(kSink, player.sink));
  }

  void add(const pa_source_output_info& recorder) {
    addStream(kRecorder, "Stream/Input/Audio", recorder);
    addLink(idOf(kSource, recorder.source), idOf(kRecorder, recorder.index));
  }

  void add(const pa_card_info& card) {
    addObject(Type::kDevice, idOf(kCard, card.index), card.proplist);
  }

  template <class Info>
  void addDevice(Kind kind, const char* mediaClass, const Info& info) {
    ServerObject& node = addNode(kind, mediaClass, info);
    node.properties["node.description"] = info.description ? info.description : "";
    node.isRunning = static_cast<int>(info.state) == PA_SINK_RUNNING;
  }

  template <class Info>
  void addStream(Kind kind, const char* mediaClass, const Info& info) {
    ServerObject& node = addNode(kind, mediaClass, info);
    node.isRunning = !info.corked;
    // A stream with no client is a module's own, such as one of module-loopback's two.
    if (info.client == PA_INVALID_INDEX && info.owner_module != PA_INVALID_INDEX) {
      node.properties["pulse.module.id"] = std::to_string(info.owner_module);
    }
  }

  template <class Info>
  ServerObject& addNode(Kind kind, const char* mediaClass, const Info& info) {
    ServerObject& node = addObject(Type::kNode, idOf(kind, info.index), info.proplist);
    node.properties["media.class"] = mediaClass;
    node.properties["node.name"] = info.name ? info.name : "";
    node.properties["object.id"] = std::to_string(info.index);
    node.properties["audio.channels"] = std::to_string(info.sample_spec.channels);
    const std::span volumes(info.volume.values, info.volume.channels);
    node.level = {info.mute != 0, !volumes.empty() && std::ranges::max(volumes) == PA_VOLUME_MUTED};
    return node;
  }

  void addLink(uint32_t from, uint32_t to) {
    addObject(Type::kLink, 0, nullptr).properties = {{"link.output.node", std::to_string(from)},
                                                     {"link.input.node", std::to_string(to)}};
  }

  ServerObject& addObject(Type type, uint32_t id, const pa_proplist* properties) {
    ServerObject& object = objects_.emplace_back();
    object.type = type;
    object.id = id;
    void* position = nullptr;
    while (const char* key =
               properties ? library_.pa_proplist_iterate(properties, &position) : nullptr) {
      if (const char* text = library_.pa_proplist_gets(properties, key)) {
        object.properties[key] = text;
      }
    }
    return object;
  }

  const PulseLibrary& library_;
  const Wakeup& wakeup_;
  pa_mainloop* loop_ = nullptr;
  pa_context* context_ = nullptr;
  std::vector<ServerObject> objects_;
  int awaitedAnswers_ = 0;
  bool isSubscribed_ = false;
  bool isStale_ = true;
};

}  // namespace

std::unique_ptr<ServerMirror> mirrorPulse(const MonitorRequest& request, const Wakeup& wakeup) {
  if (request.socketPath.empty() && !std::getenv("PULSE_SERVER")) failMirror(ENOENT);
  // libpulse reports a socket that we may not open as one where no server listens.
  if (!request.socketPath.empty()) close(connectToSocket(request.socketPath));
  const PulseLibrary* library = loadPulse();
  if (!library) failMirror(ELIBACC);
  auto mirror = std::make_unique<PulseMirror>(*library, wakeup);
  mirror->connect(request.socketPath);
  return mirror;
}

}  // namespace alsa_bridge
