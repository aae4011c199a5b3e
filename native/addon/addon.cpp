#include "addon/binding.h"

namespace {

Napi::Object initialise(Napi::Env env, Napi::Object exports) {
  alsa_bridge::Binding::defineAll(env, exports);
  return exports;
}

}  // namespace

NODE_API_MODULE(alsa_bridge, initialise)
