#pragma once

#include <napi.h>

#include "addon/arguments.h"
#include "backend/alsa/negotiate.h"

// A PCM's request, format and failure as src/native/pcm.ts types them.
namespace alsa_bridge {

inline SampleFormat toSampleFormat(const Argument& name) {
  const auto format = formatNamed(name.text());
  if (!format) name.reject("the name of a sample format");
  return *format;
}

inline PcmRequest toPcmRequest(Napi::Value value) {
  constexpr double kLongestSeconds = 60;
  const Argument wanted(value, "request");
  PcmRequest request;
  request.name = wanted["name"].text();
  if (const Argument backend = wanted["backend"]; !backend.isAbsent()) {
    const std::string name = backend.text();
    if (name != "alsa" && name != "pipewire" && name != "pulse")
      backend.reject("alsa, pipewire or pulse");
    request.backend = name == "pipewire" ? Backend::PipeWire
                      : name == "pulse"  ? Backend::Pulse
                                         : Backend::Alsa;
  }
  if (const Argument target = wanted["target"]; !target.isAbsent()) request.target = target.text();
  if (const Argument server = wanted["server"]; !server.isAbsent()) request.server = server.text();
  request.isPinned = wanted["isPinned"].flag();
  const std::string side = wanted["side"].text();
  if (side != "capture" && side != "playback") wanted["side"].reject("capture or playback");
  request.direction = side == "capture" ? Direction::Capture : Direction::Playback;
  request.periodSeconds = wanted["periodSeconds"].number(0, kLongestSeconds);
  if (const Argument period = wanted["serverPeriodSeconds"]; !period.isAbsent()) {
    request.serverPeriodSeconds = period.number(0, kLongestSeconds);
  }
  request.bufferSeconds = wanted["bufferSeconds"].number(0, kLongestSeconds);
  if (const Argument rate = wanted["rate"]; !rate.isAbsent()) {
    request.rate = rate.integer(kLowestRate, kHighestRate);
  }
  if (const Argument channels = wanted["channels"]; !channels.isAbsent()) {
    request.channels = channels.integer(1, kMaxChannels);
  }
  if (const Argument channels = wanted["neededChannels"]; !channels.isAbsent()) {
    request.neededChannels = channels.integer(1, kMaxChannels);
  }
  if (const Argument format = wanted["format"]; !format.isAbsent()) {
    request.format = toSampleFormat(format);
  }
  request.preferMono96k = wanted["preferMono96k"].flag();
  return request;
}

inline Napi::Object toValue(Napi::Env env, const PcmFormat& format) {
  Napi::Object value = Napi::Object::New(env);
  value.Set("format", formatName(format.format));
  value.Set("rate", format.rate);
  value.Set("channels", format.channels);
  value.Set("periodFrames", format.periodFrames);
  value.Set("bufferFrames", format.bufferFrames);
  value.Set("shortestPeriodFrames", format.shortestPeriodFrames);
  value.Set("isServer", format.isServer);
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
