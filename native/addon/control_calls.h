#pragma once

#include <napi.h>

#include <functional>
#include <string>

namespace alsa_bridge {

// Makes a call's result into a JavaScript value. It runs on the JavaScript thread.
using ToValue = std::function<Napi::Value(Napi::Env)>;

// Runs `call`, which may block in a driver, on a thread that nobody joins, and gives a promise of
// its result. libuv's pool would not do: Node joins it at exit. Calls for one device run in order,
// and never wait for another device's. The promise does not keep the event loop alive.
Napi::Promise queueDeviceCall(Napi::Env env, const std::string& device,
                              std::function<ToValue()> call);

}  // namespace alsa_bridge
