#include <sys/resource.h>

#include <algorithm>

#include "addon/arguments.h"
#include "addon/binding.h"
#include "desktop/server_streams.h"
#include "rt/time_limit.h"

namespace alsa_bridge {
namespace {

Napi::Value canPin(const Napi::CallbackInfo& info) {
  return Napi::Boolean::New(info.Env(), canPinStreams(Argument(info[0], "plugin").text()));
}

Napi::Value leastTimeLimit(const Napi::CallbackInfo& info) {
  return Napi::Number::New(info.Env(), kLeastTimeLimitSeconds * 1e6);
}

Napi::Value lowerTimeLimit(const Napi::CallbackInfo& info) {
  const auto microseconds = static_cast<rlim_t>(Argument(info[0], "microseconds").integer(1));
  rlimit limit{};
  getrlimit(RLIMIT_RTTIME, &limit);
  limit.rlim_max = std::min(limit.rlim_max, microseconds);
  // The soft limit warns with a signal. The hard one kills, so it must not come first.
  limit.rlim_cur = std::min(limit.rlim_cur, limit.rlim_max / 4 * 3);
  const bool isLongEnough = limit.rlim_cur >= static_cast<rlim_t>(kLeastTimeLimitSeconds * 1e6);
  return Napi::Boolean::New(info.Env(), isLongEnough && setrlimit(RLIMIT_RTTIME, &limit) == 0);
}

const Binding binding([](Napi::Env env, Napi::Object exports) {
  exports.Set("canPinStreams", Napi::Function::New(env, canPin));
  exports.Set("leastTimeLimitMicroseconds", Napi::Function::New(env, leastTimeLimit));
  exports.Set("lowerTimeLimit", Napi::Function::New(env, lowerTimeLimit));
});

}  // namespace
}  // namespace alsa_bridge
