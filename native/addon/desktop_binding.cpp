#include <sys/resource.h>

#include <algorithm>

#include "addon/arguments.h"
#include "addon/binding.h"
#include "rt/time_limit.h"
#include "rt/time_limit_signal.h"

namespace alsa_bridge {
namespace {

Napi::Value leastTimeLimit(const Napi::CallbackInfo& info) {
  return Napi::Number::New(info.Env(), kLeastTimeLimitSeconds * 1e6);
}

Napi::Value lowerTimeLimit(const Napi::CallbackInfo& info) {
  const auto microseconds = static_cast<rlim_t>(Argument(info[0], "microseconds").integer(1));
  rlimit limit{};
  getrlimit(RLIMIT_RTTIME, &limit);
  limit.rlim_max = std::min(limit.rlim_max, microseconds);
  const bool isSet = setSoftTimeLimitBelow(limit);
  if (isSet) surviveTimeLimit();
  return Napi::Boolean::New(info.Env(), isSet);
}

const Binding binding([](Napi::Env env, Napi::Object exports) {
  exports.Set("leastTimeLimitMicroseconds", Napi::Function::New(env, leastTimeLimit));
  exports.Set("lowerTimeLimit", Napi::Function::New(env, lowerTimeLimit));
});

}  // namespace
}  // namespace alsa_bridge
