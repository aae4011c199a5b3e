// Follows PipeWire's registry. It binds only the sound and camera nodes, the sound cards, and the
// clients that have a stream: the registry's own few properties are enough for the rest.

#include <spa/param/props.h>
#include <spa/pod/iter.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdlib>
#include <span>
#include <string_view>

#include "backend/monitor.h"
#include "backend/pipewire/library.h"

namespace alsa_bridge {
namespace {

using Type = ServerObject::Type;

constexpr const char* kClientName = "alsa-bridge";
// The version of the interfaces that PipeWire 0.3.48 speaks.
constexpr uint32_t kInterfaceVersion = 3;

std::optional<Type> typeOf(std::string_view interface) {
  if (interface == PW_TYPE_INTERFACE_Node) return Type::kNode;
  if (interface == PW_TYPE_INTERFACE_Link) return Type::kLink;
  if (interface == PW_TYPE_INTERFACE_Device) return Type::kDevice;
  if (interface == PW_TYPE_INTERFACE_Client) return Type::kClient;
  return std::nullopt;
}

struct Global {
  ServerObject object;
  pw_proxy* proxy = nullptr;
  spa_hook listener{};

  [[nodiscard]] std::string property(const char* key) const {
    const auto found = object.properties.find(key);
    return found == object.properties.end() ? "" : found->second;
  }

  void learn(const spa_dict* properties) {
    if (!properties) return;
    for (const spa_dict_item& item : std::span(properties->items, properties->n_items)) {
      if (item.key && item.value) object.properties[item.key] = item.value;
    }
  }

  void learnLevel(const spa_pod* props) {
    const spa_pod_prop* mute = props ? spa_pod_find_prop(props, nullptr, SPA_PROP_mute) : nullptr;
    ServerObject::Level level;
    if (!mute || object.level || spa_pod_get_bool(&mute->value, &level.isMuted) < 0) return;
    if (const spa_pod_prop* gains = spa_pod_find_prop(props, nullptr, SPA_PROP_channelVolumes)) {
      std::array<float, 64> volumes{};
      const uint32_t count =
          spa_pod_copy_array(&gains->value, SPA_TYPE_Float, volumes.data(), volumes.size());
      level.isTurnedDown = count > 0 && std::ranges::max(volumes) == 0;
    }
    object.level = level;
  }
};

template <class Info>
void onInfo(void* global, const Info* info) {
  static_cast<Global*>(global)->learn(info->props);
}

constexpr pw_client_events kClientEvents = [] {
  pw_client_events events{};
  events.info = onInfo<pw_client_info>;
  return events;
}();

constexpr pw_device_events kDeviceEvents = [] {
  pw_device_events events{};
  events.info = onInfo<pw_device_info>;
  return events;
}();

constexpr pw_node_events kNodeEvents = [] {
  pw_node_events events{};
  events.info = [](void* global, const pw_node_info* info) {
    onInfo(global, info);
    static_cast<Global*>(global)->object.isRunning = info->state == PW_NODE_STATE_RUNNING;
  };
  events.param = [](void* global, int, uint32_t, uint32_t, uint32_t, const spa_pod* props) {
    static_cast<Global*>(global)->learnLevel(props);
  };
  return events;
}();

class PipeWireMirror final : public ServerMirror {
 public:
  PipeWireMirror(const PipeWireLibrary& library, bool wantsLevels, const Wakeup& wakeup)
      : library_(library), wantsLevels_(wantsLevels), wakeup_(wakeup) {}
  PipeWireMirror(const PipeWireMirror&) = delete;
  PipeWireMirror& operator=(const PipeWireMirror&) = delete;

  // The context takes the connection and every proxy with it.
  ~PipeWireMirror() override {
    if (context_) library_.pw_context_destroy(context_);
    if (loop_) library_.pw_loop_destroy(loop_);
  }

  void connect(const std::string& socketPath) {
    loop_ = library_.pw_loop_new(nullptr);
    if (!loop_) failMirror(ELIBACC);
    // With no configuration file, no module is loaded unasked. module-rt would change our limits.
    pw_properties* properties = library_.pw_properties_new(
        PW_KEY_CONFIG_NAME, "null", PW_KEY_APP_NAME, kClientName, "log.level", "0", "support.dbus",
        "false", "module.rt", "false", "context.num-data-loops", "0", nullptr);
    context_ = library_.pw_context_new(loop_, properties, 0);
    if (!context_ || !library_.pw_context_load_module(
                         context_, "libpipewire-module-protocol-native", nullptr, nullptr)) {
      failMirror(ELIBACC);
    }
    core_ = library_.pw_context_connect_fd(context_, connectToSocket(socketPath), nullptr, 0);
    if (!core_) failMirror(errno);
    listenToCore();
    registry_ = pw_core_get_registry(core_, kInterfaceVersion, 0);
    if (!registry_) failMirror(ENOMEM);
    listenToRegistry();
    ping();
  }

  bool turn(double seconds) override {
    std::array descriptors{pollfd{pw_loop_get_fd(loop_), POLLIN, 0}, wakeup_.descriptor()};
    pollFor(descriptors, seconds);
    pw_loop_enter(loop_);
    pw_loop_iterate(loop_, 0);
    pw_loop_leave(loop_);
    if (error_) failMirror(error_);
    return descriptors[0].revents || descriptors[1].revents;
  }

  void ping() override { awaitedSequence_ = pw_core_sync(core_, PW_ID_CORE, 0); }

  [[nodiscard]] bool isAwaiting() const override { return awaitedSequence_.has_value(); }

  [[nodiscard]] std::vector<ServerObject> objects() const override {
    std::vector<ServerObject> objects;
    objects.reserve(globals_.size());
    for (const auto& [id, global] : globals_) objects.push_back(global.object);
    return objects;
  }

 private:
  static PipeWireMirror& self(void* mirror) { return *static_cast<PipeWireMirror*>(mirror); }

  void listenToCore() {
    static constexpr pw_core_events kEvents = [] {
      pw_core_events events{};
      events.done = [](void* mirror, uint32_t id, int sequence) {
        auto& awaited = self(mirror).awaitedSequence_;
        if (id == PW_ID_CORE && sequence == awaited) awaited.reset();
      };
      // ENOENT only means that an object went before our request for it arrived.
      events.error = [](void* mirror, uint32_t id, int, int result, const char*) {
        if (id == PW_ID_CORE && result != -ENOENT) self(mirror).error_ = -result;
      };
      return events;
    }();
    pw_core_add_listener(core_, &coreListener_, &kEvents, this);
  }

  void listenToRegistry() {
    static constexpr pw_registry_events kEvents = [] {
      pw_registry_events events{};
      events.global = [](void* mirror, uint32_t id, uint32_t, const char* interface, uint32_t,
                         const spa_dict* properties) {
        self(mirror).add(id, interface, properties);
      };
      events.global_remove = [](void* mirror, uint32_t id) { self(mirror).remove(id); };
      return events;
    }();
    pw_registry_add_listener(registry_, &registryListener_, &kEvents, this);
  }

  void add(uint32_t id, const char* interface, const spa_dict* properties) {
    const std::optional<Type> type = interface ? typeOf(interface) : std::nullopt;
    if (!type) return;
    remove(id);
    Global& global = globals_[id];
    global.object.type = *type;
    global.object.id = id;
    global.learn(properties);
    const std::string mediaClass = global.property(PW_KEY_MEDIA_CLASS);
    if (*type == Type::kDevice && mediaClass == "Audio/Device") {
      bind(global, PW_TYPE_INTERFACE_Device, &kDeviceEvents);
    } else if (*type == Type::kNode) {
      addNode(global, mediaClass);
    }
  }

  void addNode(Global& node, const std::string& mediaClass) {
    const bool isDevice = mediaClass.starts_with("Audio/");
    const bool isStream = mediaClass.starts_with("Stream/") && mediaClass.ends_with("/Audio");
    if (!isDevice && !isStream && !mediaClass.starts_with("Video/Source")) return;
    const auto clientId = std::strtoul(node.property(PW_KEY_CLIENT_ID).c_str(), nullptr, 10);
    if (const auto client = globals_.find(clientId);
        isStream && client != globals_.end() && client->second.object.type == Type::kClient) {
      bind(client->second, PW_TYPE_INTERFACE_Client, &kClientEvents);
    }
    bind(node, PW_TYPE_INTERFACE_Node, &kNodeEvents);
    // A stream's level comes from its client, so another program that hangs would hold up the
    // answer.
    if (wantsLevels_ && node.proxy && (isDevice || node.property(PW_KEY_APP_NAME) == kClientName)) {
      pw_node_enum_params(reinterpret_cast<pw_node*>(node.proxy), 0, SPA_PARAM_Props, 0, 0,
                          nullptr);
      ping();
    }
  }

  void bind(Global& global, const char* interface, const void* events) {
    if (global.proxy) return;
    global.proxy = static_cast<pw_proxy*>(
        pw_registry_bind(registry_, global.object.id, interface, kInterfaceVersion, 0));
    if (!global.proxy) return;
    library_.pw_proxy_add_object_listener(global.proxy, &global.listener, events, &global);
    ping();
  }

  void remove(uint32_t id) {
    const auto found = globals_.find(id);
    if (found == globals_.end()) return;
    if (Global& global = found->second; global.proxy) {
      spa_hook_remove(&global.listener);
      library_.pw_proxy_destroy(global.proxy);
    }
    globals_.erase(found);
  }

  const PipeWireLibrary& library_;
  const bool wantsLevels_;
  const Wakeup& wakeup_;
  pw_loop* loop_ = nullptr;
  pw_context* context_ = nullptr;
  pw_core* core_ = nullptr;
  pw_registry* registry_ = nullptr;
  spa_hook coreListener_{};
  spa_hook registryListener_{};
  std::map<uint32_t, Global> globals_;
  std::optional<int> awaitedSequence_;
  int error_ = 0;
};

}  // namespace

std::unique_ptr<ServerMirror> mirrorPipeWire(const MonitorRequest& request, const Wakeup& wakeup) {
  // A server that was killed leaves its socket behind, which is no reason to load anything.
  close(connectToSocket(request.socketPath));
  const PipeWireLibrary* library = loadPipeWire();
  if (!library) failMirror(ELIBACC);
  auto mirror = std::make_unique<PipeWireMirror>(*library, request.wantsLevels, wakeup);
  mirror->connect(request.socketPath);
  return mirror;
}

}  // namespace alsa_bridge
