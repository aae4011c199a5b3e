#pragma once

#include <napi.h>

#include "alsa/negotiate.h"

// A PCM's request, format and failure as src/bridge/native.ts types them.
namespace alsa_bridge {

inline PcmRequest toPcmRequest(const Napi::Object& value) {
  const auto optionalNumber = [&](const char* key) -> std::optional<int> {
    if (value.Get(key).IsUndefined()) return std::nullopt;
    return value.Get(key).As<Napi::Number>().Int32Value();
  };
  const auto text = [&](const char* key) { return value.Get(key).ToString().Utf8Value(); };
  return {
      .name = text("name"),
      .direction = text("side") == "capture" ? Direction::Capture : Direction::Playback,
      .periodSeconds = value.Get("periodSeconds").As<Napi::Number>().DoubleValue(),
      .bufferSeconds = value.Get("bufferSeconds").As<Napi::Number>().DoubleValue(),
      .rate = optionalNumber("rate"),
      .channels = optionalNumber("channels"),
      .format = formatNamed(text("format")),
      .preferMono96k = value.Get("preferMono96k").ToBoolean(),
  };
}

inline Napi::Object toValue(Napi::Env env, const PcmFormat& format) {
  Napi::Object value = Napi::Object::New(env);
  value.Set("format", formatName(format.format));
  value.Set("rate", format.rate);
  value.Set("channels", format.channels);
  value.Set("periodFrames", format.periodFrames);
  value.Set("bufferFrames", format.bufferFrames);
  value.Set("shortestPeriodFrames", format.shortestPeriodFrames);
  return value;
}

inline Napi::Object toValue(Napi::Env env, const PcmFailure& failure) {
  Napi::Object value = Napi::Object::New(env);
  value.Set("stage", failure.stage == PcmFailure::Stage::Open        ? "open"
                     : failure.stage == PcmFailure::Stage::Configure ? "configure"
                                                                     : "run");
  value.Set("errno", failure.errorNumber);
  value.Set("reason", snd_strerror(failure.errorNumber));
  value.Set("offers", failure.offers);
  return value;
}

}  // namespace alsa_bridge
