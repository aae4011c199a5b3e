#include <uv.h>

#include <memory>
#include <string>
#include <vector>

#include "addon/arguments.h"
#include "addon/binding.h"
#include "v4l/open_watch.h"

namespace alsa_bridge {
namespace {

constexpr size_t kMostPaths = 1024;

// An OpenWatch on the event loop, which it keeps alive until it is closed.
struct PolledWatch {
  PolledWatch(const std::vector<std::string>& paths, Napi::Function onActivity)
      : watch(paths),
        listener(Napi::Persistent(onActivity)),
        context(onActivity.Env(), "alsa-bridge:opens") {}

  OpenWatch watch;
  Napi::FunctionReference listener;
  Napi::AsyncContext context;
  uv_poll_t poll{};
};

void onReadable(uv_poll_t* poll, int /*status*/, int /*events*/) {
  auto& polled = *static_cast<PolledWatch*>(poll->data);
  const Napi::Env env = polled.listener.Env();
  const Napi::HandleScope scope(env);
  const OpenWatch::Activity activity = polled.watch.take();
  try {
    polled.listener.MakeCallback(
        env.Global(),
        {Napi::Number::New(env, activity.balance), Napi::Boolean::New(env, activity.endsWithOpen)},
        polled.context);
  } catch (const Napi::Error& error) {
    napi_fatal_exception(env, error.Value());
  }
}

// watchOpens(paths, (balance, endsWithOpen) => {}) returns the function that ends the watch.
Napi::Value watchOpens(const Napi::CallbackInfo& info) {
  std::vector<std::string> paths;
  for (const Argument& path : Argument(info[0], "paths").items(kMostPaths)) {
    paths.push_back(path.text());
  }
  auto owned = std::make_unique<PolledWatch>(paths, Argument(info[1], "listener").function());
  uv_loop_t* loop = nullptr;
  if (napi_get_uv_event_loop(info.Env(), &loop) != napi_ok ||
      uv_poll_init(loop, &owned->poll, owned->watch.descriptor()) != 0) {
    throw Napi::Error::New(info.Env(), "inotify cannot be polled");
  }
  uv_poll_t* poll = &owned->poll;
  poll->data = owned.release();
  uv_poll_start(poll, UV_READABLE, onReadable);
  return Napi::Function::New(info.Env(), [poll](const Napi::CallbackInfo&) mutable {
    if (poll == nullptr) return;
    uv_close(reinterpret_cast<uv_handle_t*>(poll),
             [](uv_handle_t* handle) { delete static_cast<PolledWatch*>(handle->data); });
    poll = nullptr;
  });
}

const Binding binding([](Napi::Env env, Napi::Object exports) {
  exports.Set("watchOpens", Napi::Function::New(env, watchOpens));
});

}  // namespace
}  // namespace alsa_bridge
