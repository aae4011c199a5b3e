#include "addon/binding.h"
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

Napi::Value readMixerCall(const Napi::CallbackInfo& info) {
  auto controls = Napi::Array::New(info.Env());
  for (const MixerControl& control : readMixer(info[0].As<Napi::Number>())) {
    controls.Set(controls.Length(), toObject(info.Env(), control));
  }
  return controls;
}

Napi::Value writeMixerSwitchCall(const Napi::CallbackInfo& info) {
  const auto array = info[2].As<Napi::Array>();
  std::vector<long> values(array.Length());
  for (uint32_t channel = 0; channel < values.size(); ++channel) {
    values[channel] = array.Get(channel).As<Napi::Number>().Int32Value();
  }
  return Napi::Boolean::New(
      info.Env(), writeMixerSwitch(info[0].As<Napi::Number>(), info[1].As<Napi::Number>(), values));
}

Napi::Value readAudioMuteCall(const Napi::CallbackInfo& info) {
  const std::optional<bool> muted = readAudioMute(info[0].As<Napi::String>());
  return muted ? Napi::Boolean::New(info.Env(), *muted) : info.Env().Undefined();
}

Napi::Value writeAudioMuteCall(const Napi::CallbackInfo& info) {
  return Napi::Boolean::New(
      info.Env(), writeAudioMute(info[0].As<Napi::String>(), info[1].As<Napi::Boolean>()));
}

const Binding binding([](Napi::Env env, Napi::Object exports) {
  exports.Set("readMixer", Napi::Function::New(env, readMixerCall));
  exports.Set("writeMixerSwitch", Napi::Function::New(env, writeMixerSwitchCall));
  exports.Set("readAudioMute", Napi::Function::New(env, readAudioMuteCall));
  exports.Set("writeAudioMute", Napi::Function::New(env, writeAudioMuteCall));
});

}  // namespace
}  // namespace alsa_bridge
