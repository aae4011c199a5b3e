// The pump's objects for JavaScript; src/native/pump.ts has their types. Nothing here calls
// back: TypeScript polls.
#include <memory>

#include "addon/binding.h"
#include "addon/pcm_values.h"
#include "pump/pump.h"

namespace alsa_bridge {
namespace {

using Napi::CallbackInfo;
using Napi::Object;

double number(const Object& object, const char* key) {
  return object.Get(key).As<Napi::Number>().DoubleValue();
}

bool flag(const Object& object, const char* key) { return object.Get(key).ToBoolean(); }

// Owns a native object until close(), so that its end does not wait for the garbage collector.
template <class Self, class Native>
class Handle : public Napi::ObjectWrap<Self> {
 public:
  using Napi::ObjectWrap<Self>::ObjectWrap;

  static std::shared_ptr<Native> from(Napi::Value value) {
    return Self::Unwrap(value.As<Object>())->native();
  }

  void close(const CallbackInfo&) { native_.reset(); }

 protected:
  const std::shared_ptr<Native>& native() const {
    if (!native_) throw Napi::Error::New(this->Env(), "The handle is closed");
    return native_;
  }

  std::shared_ptr<Native> native_;
};

class DeviceHandle : public Handle<DeviceHandle, PcmWorker> {
 public:
  explicit DeviceHandle(const CallbackInfo& info) : Handle(info) {
    native_ = std::make_shared<PcmWorker>(toPcmRequest(info[0].As<Object>()));
    progress_ = native_->progress();
  }

  static std::shared_ptr<PcmWorker> opened(Napi::Value value) {
    auto device = from(value);
    if (device->phase() != PcmWorker::Phase::Open) {
      throw Napi::Error::New(value.Env(), "The device is not open");
    }
    return device;
  }

  Napi::Value phase(const CallbackInfo& info) {
    const PcmWorker::Phase phase = progress_->phase;
    return Napi::String::New(info.Env(), phase == PcmWorker::Phase::Opening  ? "opening"
                                         : phase == PcmWorker::Phase::Failed ? "failed"
                                         : phase == PcmWorker::Phase::Closed ? "closed"
                                                                             : "open");
  }
  Napi::Value format(const CallbackInfo& info) { return toValue(info.Env(), progress_->format); }
  Napi::Value failure(const CallbackInfo& info) { return toValue(info.Env(), progress_->failure); }

 private:
  std::shared_ptr<const PcmWorker::Progress> progress_;
};

Object reportValue(Napi::Env env, const ClockReport& report) {
  Object value = Object::New(env);
  value.Set("epoch", report.epoch);
  value.Set("seconds", report.reading.seconds);
  value.Set("frames", report.reading.frames);
  value.Set("coarsenessSeconds", report.coarsenessSeconds);
  return value;
}

class SourceHandle : public Handle<SourceHandle, CaptureStream> {
 public:
  explicit SourceHandle(const CallbackInfo& info) : Handle(info) {
    native_ = std::make_shared<CaptureStream>(DeviceHandle::opened(info[0]), info[1].ToBoolean());
  }

  void setMeasuredRate(const CallbackInfo& info) {
    native()->measuredRate = info[0].As<Napi::Number>().DoubleValue();
  }

  void setPace(const CallbackInfo& info) {
    native()->paceSeconds = info[0].As<Napi::Number>().DoubleValue();
  }

  Napi::Value poll(const CallbackInfo& info) {
    const Napi::Env env = info.Env();
    Napi::Array reports = Napi::Array::New(env);
    for (CaptureReport report; native()->reports.pop(report);) {
      Napi::Array peaks = Napi::Array::New(env);
      for (int channel = 0; channel < native()->channels(); ++channel) {
        peaks.Set(channel, report.peaks[channel]);
      }
      Object value = reportValue(env, report.clock);
      value.Set("peaks", peaks);
      reports.Set(reports.Length(), value);
    }
    Object result = Object::New(env);
    result.Set("reports", reports);
    result.Set("secondsWithoutData", native()->secondsWithoutData.load());
    return result;
  }
};

class OutputHandle : public Handle<OutputHandle, Branch> {
 public:
  explicit OutputHandle(const CallbackInfo& info) : Handle(info) {
    native_ = std::make_shared<Branch>(DeviceHandle::opened(info[0]));
  }

  void steer(const CallbackInfo& info) {
    const auto wanted = info[0].As<Object>();
    native()->steering.publish({
        .targetSeconds = number(wanted, "targetSeconds"),
        .playbackRate = number(wanted, "playbackRate"),
        .trim = number(wanted, "trim"),
        .trimUntilSeconds = monotonicSeconds() + number(wanted, "trimSeconds"),
        .shiftSeconds = number(wanted, "shiftSeconds"),
        .volume = static_cast<float>(number(wanted, "volume")),
    });
  }

  Napi::Value poll(const CallbackInfo& info) {
    const Napi::Env env = info.Env();
    const BranchStatus& status = native()->status.read();
    Napi::Array reports = Napi::Array::New(env);
    for (ClockReport report; native()->reports().pop(report);) {
      reports.Set(reports.Length(), reportValue(env, report));
    }
    Object result = Object::New(env);
    result.Set("reports", reports);
    result.Set("isPlaying", status.isPlaying);
    result.Set("captureEpoch", status.captureEpoch);
    result.Set("playbackEpoch", status.playbackEpoch);
    result.Set("head", status.head);
    result.Set("written", status.written);
    result.Set("shiftSeconds", status.shiftSeconds);
    result.Set("lookaheadSeconds", status.lookaheadSeconds);
    result.Set("secondsStuck", status.secondsStuck);
    result.Set("isQuiet", status.isQuiet);
    result.Set("captureXruns", status.captureXruns);
    result.Set("playbackXruns", status.playbackXruns);
    result.Set("leastSlackSeconds", native()->takeLeastSlackSeconds());
    return result;
  }
};

class TapHandle : public Handle<TapHandle, Tap> {
 public:
  explicit TapHandle(const CallbackInfo& info) : Handle(info) {
    native_ = std::make_shared<Tap>(info[0].As<Napi::Number>().Int32Value(),
                                    info[1].As<Napi::Number>().Int32Value());
  }

  Napi::Value read(const CallbackInfo& info) {
    const size_t frames = native()->readableFrames();
    auto audio = Napi::Float32Array::New(info.Env(), frames * native()->channels());
    if (frames > 0) native()->read(audio.Data(), frames);
    return audio;
  }

  Napi::Value lostFrames(const CallbackInfo& info) {
    return Napi::Number::New(info.Env(), static_cast<double>(native()->lostFrames()));
  }
};

class PumpHandle : public Handle<PumpHandle, Pump> {
 public:
  explicit PumpHandle(const CallbackInfo& info) : Handle(info) {
    native_ = std::make_shared<Pump>();
  }

  void connect(const CallbackInfo& info) {
    const auto wanted = info[0].As<Object>();
    Pump::Wiring wiring;
    if (flag(wanted, "capture")) {
      wiring.source = SourceHandle::from(wanted.Get("capture"));
      wiring.rate = static_cast<int>(number(wanted, "rate"));
    }
    const auto outputs = wanted.Get("branches").As<Napi::Array>();
    for (uint32_t i = 0; i < outputs.Length(); ++i) {
      const auto each = outputs.Get(i).As<Object>();
      wiring.outputs.emplace_back(OutputHandle::from(each.Get("branch")),
                                  Treatment{.swapChannels = flag(each, "swapChannels"),
                                            .removeDc = flag(each, "removeDc")});
    }
    const auto taps = wanted.Get("taps").As<Napi::Array>();
    for (uint32_t i = 0; i < taps.Length(); ++i)
      wiring.taps.push_back(TapHandle::from(taps.Get(i)));
    native()->connect(std::move(wiring));
  }

  void collect(const CallbackInfo&) { native()->collect(); }

  Napi::Value listenToAlarm(const CallbackInfo& info) {
    return Napi::Number::New(info.Env(), native()->alarm().listen());
  }

  void armAlarm(const CallbackInfo&) { native()->alarm().arm(); }

  Napi::Value isRealtime(const CallbackInfo& info) {
    return Napi::Boolean::New(info.Env(), native()->isRealtime());
  }
};

template <class Self, class... Methods>
void defineClass(Object exports, const char* name, Methods... methods) {
  const typename Self::InstanceVoidMethodCallback close = &Self::close;
  exports.Set(name, Self::DefineClass(exports.Env(), name,
                                      {Self::InstanceMethod("close", close),
                                       Self::InstanceMethod(methods.first, methods.second)...}));
}

const Binding binding([](Napi::Env, Object exports) {
  using std::pair;
  defineClass<DeviceHandle>(exports, "PcmWorker", pair{"phase", &DeviceHandle::phase},
                            pair{"format", &DeviceHandle::format},
                            pair{"failure", &DeviceHandle::failure});
  defineClass<SourceHandle>(exports, "CaptureStream", pair{"poll", &SourceHandle::poll},
                            pair{"setMeasuredRate", &SourceHandle::setMeasuredRate},
                            pair{"setReadInterval", &SourceHandle::setPace});
  defineClass<OutputHandle>(exports, "Branch", pair{"poll", &OutputHandle::poll},
                            pair{"publish", &OutputHandle::steer});
  defineClass<TapHandle>(exports, "Tap", pair{"read", &TapHandle::read},
                         pair{"lostFrames", &TapHandle::lostFrames});
  defineClass<PumpHandle>(
      exports, "Pump", pair{"connect", &PumpHandle::connect}, pair{"collect", &PumpHandle::collect},
      pair{"listenToAlarm", &PumpHandle::listenToAlarm}, pair{"armAlarm", &PumpHandle::armAlarm},
      pair{"isRealtime", &PumpHandle::isRealtime});
});

}  // namespace
}  // namespace alsa_bridge
