// A video node's frames for JavaScript; src/picture/frame-stream.ts has their type.
#include <algorithm>
#include <memory>

#include "addon/arguments.h"
#include "addon/binding.h"
#include "v4l/frame_stream.h"

namespace alsa_bridge {
namespace {

using Napi::CallbackInfo;

VideoMode toVideoMode(const Argument& mode) {
  constexpr double kHighestFps = 10'000;
  return {.fourcc = static_cast<uint32_t>(mode["fourcc"].integer()),
          .width = static_cast<uint32_t>(mode["width"].integer()),
          .height = static_cast<uint32_t>(mode["height"].integer()),
          .fps = mode["fps"].number(0, kHighestFps)};
}

class FrameStreamHandle : public Napi::ObjectWrap<FrameStreamHandle> {
 public:
  explicit FrameStreamHandle(const CallbackInfo& info)
      : ObjectWrap(info),
        stream_(FrameStream::open(Argument(info[0], "path").text(),
                                  toVideoMode(Argument(info[1], "mode")))) {}
  ~FrameStreamHandle() override {
    if (stream_) stream_->stop();
  }

  Napi::Value status(const CallbackInfo& info) {
    const FrameStream::Status status = stream_->status();
    auto value = Napi::Object::New(info.Env());
    value.Set("isStreaming", status.isStreaming);
    value.Set("isClosed", status.isClosed);
    value.Set("errno", status.error);
    value.Set("damagedFrames", status.damagedFrames);
    return value;
  }

  Napi::Value takeFrames(const CallbackInfo& info) {
    auto frames = Napi::Array::New(info.Env());
    for (const auto& [seconds, brightness] : stream_->takeFrames()) {
      auto cells = Napi::Float32Array::New(info.Env(), brightness.size());
      std::ranges::copy(brightness, cells.Data());
      auto frame = Napi::Object::New(info.Env());
      frame.Set("seconds", seconds);
      frame.Set("brightness", cells);
      frames.Set(frames.Length(), frame);
    }
    return frames;
  }

  void stop(const CallbackInfo&) { stream_->stop(); }

 private:
  std::shared_ptr<FrameStream> stream_;
};

const Binding binding([](Napi::Env env, Napi::Object exports) {
  using Handle = FrameStreamHandle;
  exports.Set("FrameStream",
              Handle::DefineClass(env, "FrameStream",
                                  {Handle::InstanceMethod<&Handle::status>("status"),
                                   Handle::InstanceMethod<&Handle::takeFrames>("takeFrames"),
                                   Handle::InstanceMethod<&Handle::stop>("stop")}));
});

}  // namespace
}  // namespace alsa_bridge
