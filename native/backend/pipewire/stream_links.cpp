#include "backend/pipewire/stream_links.h"

#include <spa/param/audio/format-utils.h>
#include <spa/param/latency-utils.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <new>
#include <string_view>
#include <utility>

namespace alsa_bridge {
namespace {

std::string_view textOf(const spa_dict& properties, const char* key) {
  const char* value = spa_dict_lookup(&properties, key);
  return value ? value : "";
}

uint32_t idOf(const spa_dict& properties, const char* key) {
  const char* value = spa_dict_lookup(&properties, key);
  return value ? std::strtoul(value, nullptr, 10) : SPA_ID_INVALID;
}

}  // namespace

StreamLinks::StreamLinks(const PipeWireLibrary& library, pw_core* core, std::string target,
                         Direction direction, std::function<void()> onChange)
    : library_(library),
      target_(std::move(target)),
      direction_(direction),
      onChange_(std::move(onChange)),
      registry_(pw_core_get_registry(core, PW_VERSION_REGISTRY, 0)) {
  if (!registry_) throw std::bad_alloc();
  static const pw_registry_events events = {
      .version = PW_VERSION_REGISTRY_EVENTS,
      .global =
          [](void* self, uint32_t id, uint32_t, const char* type, uint32_t,
             const spa_dict* properties) {
            if (properties) static_cast<StreamLinks*>(self)->onGlobal(id, type, *properties);
          },
      .global_remove = [](void* self,
                          uint32_t id) { static_cast<StreamLinks*>(self)->onRemoved(id); },
  };
  pw_registry_add_listener(registry_, &registryHook_, &events, this);
}

StreamLinks::~StreamLinks() {
  peerOfLink_.clear();
  watchPeer();
  spa_hook_remove(&registryHook_);
  library_.pw_proxy_destroy(reinterpret_cast<pw_proxy*>(registry_));
}

bool StreamLinks::isLinkedElsewhere() const {
  return std::ranges::any_of(peerOfLink_,
                             [&](const auto& link) { return !targetIds_.contains(link.second); });
}

void StreamLinks::onGlobal(uint32_t id, const char* type, const spa_dict& properties) {
  if (std::string_view(type) == PW_TYPE_INTERFACE_Node) {
    const std::array<std::string_view, 2> names{textOf(properties, PW_KEY_NODE_NAME),
                                                textOf(properties, "object.serial")};
    const bool isNamed = std::ranges::count(names, target_) > 0 || std::to_string(id) == target_;
    const std::string_view mediaClass = textOf(properties, PW_KEY_MEDIA_CLASS);
    if (isNamed && !target_.empty()) {
      targetIds_.insert(id);
      isTargetASink_ = mediaClass == "Audio/Sink";
    }
    if (mediaClass.starts_with("Stream/Input")) recorderIds_.insert(id);
  } else if (std::string_view(type) == PW_TYPE_INTERFACE_Link && stream_) {
    const uint32_t own = library_.pw_stream_get_node_id(stream_);
    const uint32_t from = idOf(properties, PW_KEY_LINK_OUTPUT_NODE);
    const uint32_t to = idOf(properties, PW_KEY_LINK_INPUT_NODE);
    // A recorder or a level meter that taps a playback is no device of it.
    const bool isCapture = direction_ == Direction::Capture;
    if (isCapture ? to != own : from != own || recorderIds_.contains(to)) return;
    peerOfLink_[id] = isCapture ? from : to;
    watchPeer();
  }
  onChange_();
}

void StreamLinks::onRemoved(uint32_t id) {
  targetIds_.erase(id);
  recorderIds_.erase(id);
  peerOfLink_.erase(id);
  watchPeer();
  onChange_();
}

void StreamLinks::watchPeer() {
  const uint32_t nodeId = isLinked() ? peerOfLink_.begin()->second : SPA_ID_INVALID;
  if (nodeId == card_.nodeId) return;
  if (peer_) {
    spa_hook_remove(&peerHook_);
    library_.pw_proxy_destroy(reinterpret_cast<pw_proxy*>(std::exchange(peer_, nullptr)));
  }
  card_ = {.nodeId = nodeId, .offset = {}};
  if (!isLinked()) return;
  peer_ = static_cast<pw_node*>(
      pw_registry_bind(registry_, nodeId, PW_TYPE_INTERFACE_Node, PW_VERSION_NODE, 0));
  if (!peer_) return;
  static const pw_node_events events = {
      .version = PW_VERSION_NODE_EVENTS,
      .info =
          [](void* data, const pw_node_info* info) {
            const bool hasProperties = info->change_mask & PW_NODE_CHANGE_MASK_PROPS && info->props;
            if (!hasProperties ||
                !textOf(*info->props, "factory.name").starts_with("api.alsa.pcm."))
              return;
            std::array<uint32_t, 2> wanted{SPA_PARAM_Format, SPA_PARAM_ProcessLatency};
            pw_node_subscribe_params(static_cast<StreamLinks*>(data)->peer_, wanted.data(),
                                     wanted.size());
          },
      .param =
          [](void* self, int, uint32_t id, uint32_t, uint32_t, const spa_pod* param) {
            if (param) static_cast<StreamLinks*>(self)->onPeerParam(id, param);
          },
  };
  peerHook_ = {};
  pw_node_add_listener(peer_, &peerHook_, &events, this);
}

void StreamLinks::onPeerParam(uint32_t id, const spa_pod* param) {
  spa_audio_info_raw format{};
  spa_process_latency_info offset{};
  if (id == SPA_PARAM_Format && spa_format_audio_raw_parse(param, &format) >= 0) {
    card_.rate = static_cast<int>(format.rate);
  } else if (id == SPA_PARAM_ProcessLatency && spa_process_latency_parse(param, &offset) >= 0) {
    card_.offset = {offset.quantum, static_cast<double>(static_cast<int32_t>(offset.rate)),
                    static_cast<double>(static_cast<int64_t>(offset.ns)) * 1e-9};
  }
  onChange_();
}

}  // namespace alsa_bridge
