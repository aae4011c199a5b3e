#include "desktop/server_streams.h"

#include <dlfcn.h>
#include <link.h>

#include <string>

#include "desktop/time_limit_signal.h"

namespace alsa_bridge {
namespace {

thread_local int scopesOnThisThread = 0;

Dl_info libraryOf(const void* address) {
  Dl_info library{};
  dladdr(address, &library);
  return library;
}

bool isPluginLoaded(const char* plugin) {
  std::string file = std::string("libasound_module_pcm_") + plugin;
  const auto matches = [](dl_phdr_info* library, size_t, void* wanted) -> int {
    return std::string_view(library->dlpi_name).find(*static_cast<std::string*>(wanted)) !=
           std::string_view::npos;
  };
  return dl_iterate_phdr(matches, &file) != 0;
}

struct Interception {
  bool ofPipeWire = false;
  bool ofPulse = false;
};

// The linker looks in global libraries before it looks in a plugin's own dependencies.
Interception makeAddonGlobal() {
  const Dl_info addon = libraryOf(reinterpret_cast<const void*>(&makeAddonGlobal));
  if (!addon.dli_fname || !dlopen(addon.dli_fname, RTLD_LAZY | RTLD_NOLOAD | RTLD_GLOBAL))
    return {};
  void* globalScope = dlopen(nullptr, RTLD_LAZY);
  const auto intercepts = [&](const char* plugin, const char* function) {
    return !isPluginLoaded(plugin) &&
           libraryOf(dlsym(globalScope, function)).dli_fbase == addon.dli_fbase;
  };
  return {intercepts("pipewire", "pw_stream_connect"),
          intercepts("pulse", "pa_stream_connect_record")};
}

const Interception& intercept() {
  static const Interception interception = makeAddonGlobal();
  return interception;
}

}  // namespace

OwnStreams::OwnStreams() {
  intercept();
  ++scopesOnThisThread;
}

OwnStreams::~OwnStreams() {
  --scopesOnThisThread;
  surviveTimeLimit();  // PipeWire's plugin may have set one, with no room below the hard limit
}

bool OwnStreams::areBeingMade() { return scopesOnThisThread > 0; }

bool canPinStreams(std::string_view plugin) {
  return plugin == "pipewire" ? intercept().ofPipeWire : plugin == "pulse" && intercept().ofPulse;
}

}  // namespace alsa_bridge
