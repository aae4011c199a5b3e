// The calls that server_streams.h describes. Neither client library is needed to build or to load
// the addon, so the little that is used of their stable interfaces is declared here.

#include <dlfcn.h>

#include <cerrno>
#include <cstdint>
#include <string_view>
#include <vector>

#include "desktop/server_streams.h"

namespace alsa_bridge {
namespace {

constexpr const char* kStreamName = "alsa-bridge";

constexpr const char* kPulseLibrary = "libpulse.so.0";
constexpr int kPulseDontMove = 0x200;  // PA_STREAM_DONT_MOVE

constexpr const char* kPipeWireLibrary = "libpipewire-0.3.so.0";
constexpr int kPipeWireInput = 0;               // PW_DIRECTION_INPUT
constexpr uint32_t kPipeWireAnyId = ~0U;        // PW_ID_ANY
constexpr int kPipeWireDontReconnect = 1 << 7;  // PW_STREAM_FLAG_DONT_RECONNECT

struct Property {  // spa_dict_item
  const char* key;
  const char* value;
};

struct Properties {  // spa_dict
  uint32_t flags;
  uint32_t count;
  const Property* items;
};

// Calls the library's own function of that name, or gives `otherwise` if there is none.
template <class Result, class... Arguments>
Result call(const char* library, const char* name, Result otherwise, Arguments... arguments) {
  void* handle = dlopen(library, RTLD_LAZY);
  void* function = handle ? dlsym(handle, name) : nullptr;
  return function ? reinterpret_cast<Result (*)(Arguments...)>(function)(arguments...) : otherwise;
}

std::string_view propertyOf(void* stream, const char* key) {
  const auto* all = call<void*>(kPipeWireLibrary, "pw_stream_get_properties", nullptr, stream);
  const auto* value =
      all ? call<const char*>(kPipeWireLibrary, "pw_properties_get", nullptr, all, key) : nullptr;
  return value ? value : "";
}

void update(const char* function, void* object, const std::vector<Property>& items) {
  const Properties properties{0, static_cast<uint32_t>(items.size()), items.data()};
  if (object) call(kPipeWireLibrary, function, 0, object, &properties);
}

// A name that the user chose, as with PIPEWIRE_ALSA, stays.
void nameStream(void* stream, bool isCapture) {
  const std::string_view application = propertyOf(stream, "application.name");
  if (!application.empty() && !application.starts_with("PipeWire ALSA [")) return;
  std::vector<Property> names{{"application.name", kStreamName}};
  update("pw_core_update_properties",
         call<void*>(kPipeWireLibrary, "pw_stream_get_core", nullptr, stream), names);
  const std::string_view node = propertyOf(stream, "node.name");
  if (node.empty() || node.starts_with("alsa_") || node.starts_with("ALSA ")) {
    names.push_back({"node.name", isCapture ? "alsa-bridge.capture" : "alsa-bridge.playback"});
    names.push_back({"node.description", kStreamName});
  }
  update("pw_stream_update_properties", stream, names);
}

bool namesItsTarget(void* stream, uint32_t targetId) {
  const auto isSet = [&](const char* key) {
    const std::string_view target = propertyOf(stream, key);
    return !target.empty() && target != "-1";  // the plugin's word for the default
  };
  return targetId != kPipeWireAnyId || isSet("target.object") || isSet("node.target");
}

// Each version of WirePlumber heeds some of these.
void pinStream(void* stream) {
  update("pw_stream_update_properties", stream,
         {{"node.dont-reconnect", "true"},
          {"node.dont-fallback", "true"},
          {"node.dont-move", "true"},
          {"state.restore-target", "false"}});
}

}  // namespace

#pragma GCC visibility push(default)
extern "C" {

int pw_stream_connect(void* stream, int direction, uint32_t targetId, int flags,
                      const void** parameters, uint32_t parameterCount) {
  if (OwnStreams::areBeingMade()) {
    const bool isCapture = direction == kPipeWireInput;
    nameStream(stream, isCapture);
    if (isCapture && namesItsTarget(stream, targetId)) {
      pinStream(stream);
      flags |= kPipeWireDontReconnect;
    }
  }
  return call(kPipeWireLibrary, "pw_stream_connect", -ENOSYS, stream, direction, targetId, flags,
              parameters, parameterCount);
}

void* pa_context_new(void* mainLoop, const char* name) {
  return call<void*>(kPulseLibrary, "pa_context_new", nullptr, mainLoop,
                     OwnStreams::areBeingMade() ? kStreamName : name);
}

int pa_stream_connect_record(void* stream, const char* source, const void* buffering, int flags) {
  if (OwnStreams::areBeingMade() && source) flags |= kPulseDontMove;
  return call(kPulseLibrary, "pa_stream_connect_record", -1, stream, source, buffering, flags);
}

}  // extern "C"
#pragma GCC visibility pop

}  // namespace alsa_bridge
