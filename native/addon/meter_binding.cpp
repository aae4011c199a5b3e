// The latency meter's stream for JavaScript; src/measure/meter-stream.ts has its type.
#include <cstring>
#include <memory>
#include <vector>

#include "addon/arguments.h"
#include "addon/binding.h"
#include "addon/pcm_values.h"
#include "meter/meter_stream.h"

namespace alsa_bridge {
namespace {

using Napi::CallbackInfo;

template <class Element, class Item>
Napi::Value toTypedArray(Napi::Env env, const std::vector<Item>& items) {
  const size_t bytes = items.size() * sizeof(Item);
  auto array = Napi::TypedArrayOf<Element>::New(env, bytes / sizeof(Element));
  if (bytes > 0) std::memcpy(array.Data(), items.data(), bytes);
  return array;
}

class MeterHandle : public Napi::ObjectWrap<MeterHandle> {
 public:
  explicit MeterHandle(const CallbackInfo& info)
      : ObjectWrap(info), stream_(MeterStream::open(toPcmRequest(info[0]))) {}
  ~MeterHandle() override {
    if (stream_) stream_->stop();
  }

  Napi::Value status(const CallbackInfo& info) {
    const MeterStream::Phase phase = stream_->phase();
    const bool isClosed = phase == MeterStream::Phase::Closed;
    auto value = Napi::Object::New(info.Env());
    value.Set("closed", isClosed);
    value.Set("xruns", stream_->xruns());
    if (phase == MeterStream::Phase::Open)
      value.Set("format", toValue(info.Env(), stream_->format()));
    if (const auto* failure = isClosed ? &stream_->failure() : nullptr; failure && *failure) {
      value.Set("failure", toValue(info.Env(), **failure));
    }
    return value;
  }

  Napi::Value threadId(const CallbackInfo& info) {
    return Napi::Number::New(info.Env(), stream_->threadId());
  }

  // True, false, or undefined while the thread has not yet asked the kernel for the priority.
  Napi::Value isRealtime(const CallbackInfo& info) {
    const Priority priority = stream_->priority();
    if (priority == Priority::Pending) return info.Env().Undefined();
    return Napi::Boolean::New(info.Env(), priority == Priority::Realtime);
  }

  void start(const CallbackInfo& info) {
    const int queueFrames = Argument(info[1], "queueFrames").integer();
    const auto loop = Argument(info[0], "loop").floats();
    stream_->start({loop.Data(), loop.Data() + loop.ElementLength()}, queueFrames);
  }

  void stop(const CallbackInfo&) { stream_->stop(); }

  Napi::Value takeTransfers(const CallbackInfo& info) {
    return toTypedArray<double>(info.Env(), stream_->takeTransfers());
  }

  Napi::Value takeSound(const CallbackInfo& info) {
    return toTypedArray<float>(info.Env(), stream_->takeSound());
  }

 private:
  std::shared_ptr<MeterStream> stream_;
};

const Binding binding([](Napi::Env env, Napi::Object exports) {
  exports.Set("MeterStream",
              MeterHandle::DefineClass(
                  env, "MeterStream",
                  {MeterHandle::InstanceMethod<&MeterHandle::status>("status"),
                   MeterHandle::InstanceMethod<&MeterHandle::threadId>("threadId"),
                   MeterHandle::InstanceMethod<&MeterHandle::isRealtime>("isRealtime"),
                   MeterHandle::InstanceMethod<&MeterHandle::start>("start"),
                   MeterHandle::InstanceMethod<&MeterHandle::stop>("stop"),
                   MeterHandle::InstanceMethod<&MeterHandle::takeTransfers>("takeTransfers"),
                   MeterHandle::InstanceMethod<&MeterHandle::takeSound>("takeSound")}));
});

}  // namespace
}  // namespace alsa_bridge
