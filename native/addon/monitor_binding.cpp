#include <array>
#include <memory>
#include <mutex>

#include "addon/arguments.h"
#include "addon/binding.h"
#include "addon/handle.h"
#include "backend/monitor.h"

namespace alsa_bridge {
namespace {

// Has a JavaScript function called from any thread. It does not keep the process alive.
class Doorbell {
 public:
  static std::shared_ptr<Doorbell> open(Napi::Function listener) {
    const Napi::Env env = listener.Env();
    auto bell = std::make_shared<Doorbell>();
    auto* owner = new std::shared_ptr<Doorbell>(bell);
    // A queue of one: while a call is waiting, further rings add nothing.
    if (napi_create_threadsafe_function(env, listener, nullptr,
                                        Napi::String::New(env, "alsa-bridge:monitor"), 1, 1, owner,
                                        finalize, nullptr, nullptr, &bell->channel_) != napi_ok) {
      delete owner;
      throw Napi::Error::New(env);
    }
    napi_unref_threadsafe_function(env, bell->channel_);
    return bell;
  }

  void ring() {
    const std::lock_guard lock(mutex_);
    if (channel_ &&
        napi_call_threadsafe_function(channel_, nullptr, napi_tsfn_nonblocking) == napi_closing) {
      channel_ = nullptr;
    }
  }

  void close() {
    const std::lock_guard lock(mutex_);
    if (channel_) napi_release_threadsafe_function(channel_, napi_tsfn_release);
    channel_ = nullptr;
  }

 private:
  // Node frees the channel after this, also when a worker ends with the monitor still running.
  static void finalize(napi_env /*env*/, void* owner, void* /*context*/) {
    const std::unique_ptr<std::shared_ptr<Doorbell>> bell(
        static_cast<std::shared_ptr<Doorbell>*>(owner));
    const std::lock_guard lock((*bell)->mutex_);
    (*bell)->channel_ = nullptr;
  }

  std::mutex mutex_;
  napi_threadsafe_function channel_ = nullptr;
};

Napi::Object toObject(Napi::Env env, const ServerObject& object) {
  static constexpr std::array kTypeNames{"node", "link", "device", "client"};
  auto properties = Napi::Object::New(env);
  for (const auto& [key, value] : object.properties) properties.Set(key, value);
  auto result = Napi::Object::New(env);
  result.Set("type", kTypeNames.at(static_cast<size_t>(object.type)));
  result.Set("id", object.id);
  result.Set("properties", properties);
  result.Set("isRunning", object.isRunning);
  if (object.level) {
    auto level = Napi::Object::New(env);
    level.Set("isMuted", object.level->isMuted);
    level.Set("isTurnedDown", object.level->isTurnedDown);
    result.Set("level", level);
  }
  return result;
}

// new ServerMonitor({ isPipeWire, path, wantsLevels }, onReport)
class MonitorHandle : public Handle<MonitorHandle, ServerMonitor> {
 public:
  explicit MonitorHandle(const Napi::CallbackInfo& info) : Handle(info) {
    const Argument options(info[0], "request");
    MonitorRequest request{options["isPipeWire"].flag(), options["path"].text(),
                           options["wantsLevels"].flag()};
    const auto bell = Doorbell::open(Argument(info[1], "onReport").function());
    // The last owner, which is usually the monitor's thread, closes the bell.
    const std::shared_ptr<Doorbell> ringer(bell.get(), [bell](Doorbell*) { bell->close(); });
    hold(info, std::make_shared<ServerMonitor>(std::move(request), [ringer] { ringer->ring(); }));
  }

  void ping(const Napi::CallbackInfo&) { native()->ping(); }

  Napi::Value takeReport(const Napi::CallbackInfo& info) {
    const Napi::Env env = info.Env();
    const MonitorReport report = native()->takeReport();
    auto result = Napi::Object::New(env);
    result.Set("silentSeconds", report.silentSeconds);
    result.Set("errno", report.error);
    if (report.objects) {
      auto objects = Napi::Array::New(env);
      for (const auto& object : *report.objects)
        objects.Set(objects.Length(), toObject(env, object));
      result.Set("objects", objects);
    }
    return result;
  }
};

const Binding binding([](Napi::Env /*env*/, Napi::Object exports) {
  MonitorHandle::define(exports, "ServerMonitor", std::pair{"ping", &MonitorHandle::ping},
                        std::pair{"takeReport", &MonitorHandle::takeReport});
});

}  // namespace
}  // namespace alsa_bridge
