// ALSA mixer and V4L2 controls for JavaScript; src/native/controls.ts has their types.
#include "addon/arguments.h"
#include "addon/binding.h"
#include "addon/control_calls.h"
#include "alsa/mixer.h"
#include "v4l/audio_mute.h"

namespace alsa_bridge {
namespace {

const char* kindName(MixerControl::Kind kind) {
  if (kind == MixerControl::Kind::kSwitch) return "switch";
  return kind == MixerControl::Kind::kLevel ? "level" : "choice";
}

Napi::Object toObject(Napi::Env env, const MixerControl& control) {
  auto values = Napi::Array::New(env);
  for (const long value : control.values) values.Set(values.Length(), static_cast<double>(value));
  auto object = Napi::Object::New(env);
  object.Set("id", control.id);
  object.Set("name", control.name);
  object.Set("index", control.index);
  object.Set("device", control.device);
  object.Set("kind", kindName(control.kind));
  object.Set("values", values);
  object.Set("silent", control.silent);
  object.Set("chosen", control.chosen);
  return object;
}

ToValue booleanValue(std::optional<bool> result) {
  return [result](Napi::Env env) {
    return result ? Napi::Boolean::New(env, *result) : env.Undefined();
  };
}

std::string mixerOf(int card) { return "hw:" + std::to_string(card); }

Napi::Value queueMixerRead(const Napi::CallbackInfo& info) {
  const int card = Argument(info[0], "card").integer();
  return queueDeviceCall(info.Env(), mixerOf(card), [card]() -> ToValue {
    return [controls = readMixer(card)](Napi::Env env) {
      auto array = Napi::Array::New(env);
      for (const MixerControl& control : controls)
        array.Set(array.Length(), toObject(env, control));
      return array;
    };
  });
}

Napi::Value queueSwitchWrite(const Napi::CallbackInfo& info) {
  const int card = Argument(info[0], "card").integer();
  const int id = Argument(info[1], "id").integer();
  const bool isOn = Argument(info[2], "isOn").boolean();
  return queueDeviceCall(info.Env(), mixerOf(card),
                         [=] { return booleanValue(writeMixerSwitch(card, id, isOn)); });
}

Napi::Value queueAudioMuteRead(const Napi::CallbackInfo& info) {
  const std::string node = Argument(info[0], "node").text();
  return queueDeviceCall(info.Env(), node, [=] { return booleanValue(readAudioMute(node)); });
}

Napi::Value queueAudioMuteWrite(const Napi::CallbackInfo& info) {
  const std::string node = Argument(info[0], "node").text();
  const bool isMuted = Argument(info[1], "isMuted").boolean();
  return queueDeviceCall(info.Env(), node,
                         [=] { return booleanValue(writeAudioMute(node, isMuted)); });
}

const Binding binding([](Napi::Env env, Napi::Object exports) {
  exports.Set("queueMixerRead", Napi::Function::New(env, queueMixerRead));
  exports.Set("queueSwitchWrite", Napi::Function::New(env, queueSwitchWrite));
  exports.Set("queueAudioMuteRead", Napi::Function::New(env, queueAudioMuteRead));
  exports.Set("queueAudioMuteWrite", Napi::Function::New(env, queueAudioMuteWrite));
});

}  // namespace
}  // namespace alsa_bridge
