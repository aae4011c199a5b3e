// The latency meter's stream for JavaScript; src/measure/probe-stream.ts has its type.
#include <cstring>
#include <memory>
#include <vector>

#include "addon/arguments.h"
#include "addon/binding.h"
#include "addon/pcm_values.h"
#include "probe/probe_stream.h"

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

class ProbeHandle : public Napi::ObjectWrap<ProbeHandle> {
 public:
  explicit ProbeHandle(const CallbackInfo& info)
      : ObjectWrap(info), stream_(ProbeStream::open(toPcmRequest(info[0]))) {}
  ~ProbeHandle() override {
    if (stream_) stream_->stop();
  }

  Napi::Value status(const CallbackInfo& info) {
    const ProbeStream::Phase phase = stream_->phase();
    const bool isClosed = phase == ProbeStream::Phase::Closed;
    auto value = Napi::Object::New(info.Env());
    value.Set("closed", isClosed);
    value.Set("xruns", stream_->xruns());
    if (phase == ProbeStream::Phase::Open)
      value.Set("format", toValue(info.Env(), stream_->format()));
    if (const auto* failure = isClosed ? &stream_->failure() : nullptr; failure && *failure) {
      value.Set("failure", toValue(info.Env(), **failure));
    }
    return value;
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
  std::shared_ptr<ProbeStream> stream_;
};

const Binding binding([](Napi::Env env, Napi::Object exports) {
  exports.Set("ProbeStream",
              ProbeHandle::DefineClass(
                  env, "ProbeStream",
                  {ProbeHandle::InstanceMethod<&ProbeHandle::status>("status"),
                   ProbeHandle::InstanceMethod<&ProbeHandle::start>("start"),
                   ProbeHandle::InstanceMethod<&ProbeHandle::stop>("stop"),
                   ProbeHandle::InstanceMethod<&ProbeHandle::takeTransfers>("takeTransfers"),
                   ProbeHandle::InstanceMethod<&ProbeHandle::takeSound>("takeSound")}));
});

}  // namespace
}  // namespace alsa_bridge
