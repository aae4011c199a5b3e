#include <cstring>

#include "addon/arguments.h"
#include "addon/binding.h"
#include "addon/control_calls.h"
#include "alsa/pcm_names.h"
#include "v4l/media_topology.h"
#include "v4l/video_modes.h"

namespace alsa_bridge {
namespace {

// The kernel's fixed-size strings need not end in a zero.
template <size_t Size>
std::string textOf(const char (&text)[Size]) {
  return {text, strnlen(text, Size)};
}

Napi::Array toArray(Napi::Env env, const std::vector<std::string>& texts) {
  auto array = Napi::Array::New(env);
  for (const auto& text : texts) array.Set(array.Length(), text);
  return array;
}

template <typename Record, typename Fill>
Napi::Array toArray(Napi::Env env, const std::vector<Record>& records, Fill fill) {
  auto array = Napi::Array::New(env);
  for (const Record& record : records) {
    auto object = Napi::Object::New(env);
    object.Set("id", uint32_t{record.id});
    fill(object, record);
    array.Set(array.Length(), object);
  }
  return array;
}

Napi::Value resolveName(const Napi::CallbackInfo& call) {
  const Napi::Env env = call.Env();
  // A name from a user may hold anything, and one with a NUL names no PCM.
  const Argument name(call[0], "name");
  const bool isCapture = Argument(call[1], "isCapture").flag();
  const auto definition =
      name.isUnfitText() ? std::nullopt : resolvePcmName(name.text(), isCapture);
  if (!definition) return env.Undefined();
  auto result = Napi::Object::New(env);
  result.Set("canonicalName", definition->canonicalName);
  auto plugins = Napi::Array::New(env);
  for (const auto& plugin : definition->plugins) {
    auto object = Napi::Object::New(env);
    object.Set("type", plugin.type);
    object.Set("settings", plugin.settings);
    object.Set("slaveSettings", plugin.slaveSettings);
    plugins.Set(plugins.Length(), object);
  }
  result.Set("plugins", plugins);
  if (definition->hardware) {
    auto hardware = Napi::Object::New(env);
    hardware.Set("card", definition->hardware->card);
    hardware.Set("device", definition->hardware->device);
    hardware.Set("subdevice", definition->hardware->subdevice);
    result.Set("hardware", hardware);
  }
  return result;
}

Napi::Value listNames(const Napi::CallbackInfo& call) {
  return toArray(call.Env(), configuredPcmNames());
}

void fillEntity(Napi::Object object, const media_v2_entity& entity) {
  object.Set("name", textOf(entity.name));
  object.Set("function", uint32_t{entity.function});
}

void fillPad(Napi::Object object, const media_v2_pad& pad) {
  object.Set("entityId", uint32_t{pad.entity_id});
  object.Set("flags", uint32_t{pad.flags});
}

void fillLink(Napi::Object object, const media_v2_link& link) {
  object.Set("sourceId", uint32_t{link.source_id});
  object.Set("sinkId", uint32_t{link.sink_id});
  object.Set("flags", uint32_t{link.flags});
}

void fillInterface(Napi::Object object, const media_v2_interface& interface) {
  object.Set("type", uint32_t{interface.intf_type});
  object.Set("major", uint32_t{interface.devnode.major});
  object.Set("minor", uint32_t{interface.devnode.minor});
}

Napi::Value toObject(Napi::Env env, const MediaTopology& topology) {
  auto result = Napi::Object::New(env);
  result.Set("driver", textOf(topology.info.driver));
  result.Set("model", textOf(topology.info.model));
  result.Set("serial", textOf(topology.info.serial));
  result.Set("busInfo", textOf(topology.info.bus_info));
  result.Set("entities", toArray(env, topology.entities, fillEntity));
  result.Set("pads", toArray(env, topology.pads, fillPad));
  result.Set("links", toArray(env, topology.links, fillLink));
  result.Set("interfaces", toArray(env, topology.interfaces, fillInterface));
  return result;
}

// The graph, or a negative errno.
ToValue topologyAt(const std::string& path) {
  MediaTopology topology;
  const int error = readMediaTopology(path, topology);
  return [error, topology = std::move(topology)](Napi::Env env) -> Napi::Value {
    return error ? Napi::Number::New(env, error) : toObject(env, topology);
  };
}

Napi::Value readTopology(const Napi::CallbackInfo& call) {
  return topologyAt(Argument(call[0], "path").text())(call.Env());
}

Napi::Value queueTopologyRead(const Napi::CallbackInfo& call) {
  const std::string path = Argument(call[0], "path").text();
  return queueDeviceCall(call.Env(), path, [path] { return topologyAt(path); });
}

Napi::Value toObject(Napi::Env env, const VideoMode& mode) {
  auto object = Napi::Object::New(env);
  object.Set("fourcc", mode.fourcc);
  object.Set("width", mode.width);
  object.Set("height", mode.height);
  object.Set("fps", mode.fps);
  return object;
}

Napi::Value toObject(Napi::Env env, const VideoModes& modes) {
  auto offered = Napi::Array::New(env);
  for (const VideoMode& mode : modes.offered) offered.Set(offered.Length(), toObject(env, mode));
  auto object = Napi::Object::New(env);
  object.Set("offered", offered);
  object.Set("current", toObject(env, modes.current));
  // Every analogue standard has its bit in the lower half.
  object.Set("standard", static_cast<uint32_t>(modes.standard));
  object.Set("field", modes.field);
  return object;
}

// Promises the modes, or a negative errno.
Napi::Value queueModesRead(const Napi::CallbackInfo& call) {
  const std::string path = Argument(call[0], "path").text();
  return queueDeviceCall(call.Env(), path, [path]() -> ToValue {
    VideoModes modes;
    const int error = readVideoModes(path, modes);
    return [error, modes = std::move(modes)](Napi::Env env) -> Napi::Value {
      return error ? Napi::Number::New(env, error) : toObject(env, modes);
    };
  });
}

const Binding binding([](Napi::Env env, Napi::Object exports) {
  exports.Set("resolvePcmName", Napi::Function::New(env, resolveName));
  exports.Set("configuredPcmNames", Napi::Function::New(env, listNames));
  exports.Set("readMediaTopology", Napi::Function::New(env, readTopology));
  exports.Set("queueTopologyRead", Napi::Function::New(env, queueTopologyRead));
  exports.Set("queueModesRead", Napi::Function::New(env, queueModesRead));
});

}  // namespace
}  // namespace alsa_bridge
