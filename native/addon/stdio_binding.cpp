#include "addon/arguments.h"
#include "addon/binding.h"
#include "stdio/write_now.h"

namespace alsa_bridge {
namespace {

Napi::Value write(const Napi::CallbackInfo& info) {
  const int descriptor = Argument(info[0], "descriptor").integer();
  const auto bytes = Argument(info[1], "bytes").bytes();
  const ssize_t written = writeNow(descriptor, {bytes.Data(), bytes.ByteLength()});
  return Napi::Number::New(info.Env(), static_cast<double>(written));
}

const Binding binding([](Napi::Env env, Napi::Object exports) {
  exports.Set("writeNow", Napi::Function::New(env, write));
});

}  // namespace
}  // namespace alsa_bridge
