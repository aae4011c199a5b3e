#include "addon/binding.h"
#include "stdio/write_now.h"

namespace alsa_bridge {
namespace {

Napi::Value write(const Napi::CallbackInfo& info) {
  const int descriptor = info[0].As<Napi::Number>().Int32Value();
  const auto bytes = info[1].As<Napi::Uint8Array>();
  const ssize_t written = writeNow(descriptor, {bytes.Data(), bytes.ByteLength()});
  return Napi::Number::New(info.Env(), static_cast<double>(written));
}

const Binding binding([](Napi::Env env, Napi::Object exports) {
  exports.Set("writeNow", Napi::Function::New(env, write));
});

}  // namespace
}  // namespace alsa_bridge
