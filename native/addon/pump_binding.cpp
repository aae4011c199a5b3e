// The pump's objects for JavaScript; src/native/pump.ts has their types. Nothing here calls
// back: TypeScript polls.
#include <algorithm>
#include <memory>

#include "addon/binding.h"
#include "addon/handle.h"
#include "addon/pcm_values.h"
#include "addon/treatment_values.h"
#include "backend/backends.h"
#include "backend/file/file_driver.h"
#include "pump/pump.h"

namespace alsa_bridge {
namespace {

using Napi::CallbackInfo;
using Napi::Object;

// A device may really run slower than any rate that a PCM can claim.
constexpr int kLowestTrueRate = 1000;
constexpr double kLongestSeconds = 1e9;
constexpr double kShortestReadIntervalSeconds = 0.0005;
constexpr double kHighestVolume = 1000;
constexpr double kFurthestStartSeconds = 60;
constexpr size_t kMostWired = 1024;

// An estimate may be wild while it is being learnt, which is no fault of the caller.
double measuredRate(double framesPerSecond) {
  return std::clamp<double>(framesPerSecond, kLowestTrueRate / 2.0, 2 * kHighestRate);
}

Object reportValue(Napi::Env env, const ClockReport& report) {
  Object value = Object::New(env);
  value.Set("epoch", report.epoch);
  value.Set("seconds", report.reading.seconds);
  value.Set("frames", report.reading.frames);
  value.Set("burstSeconds", report.burstSeconds);
  value.Set("delaySeconds", report.delaySeconds);
  return value;
}

// Undefined for a thread that is not there, or not yet.
Napi::Value threadValue(Napi::Env env, const RealtimeThread* thread) {
  if (!thread || thread->id() == 0) return env.Undefined();
  const Priority priority = thread->priority();
  Object value = Object::New(env);
  value.Set("id", thread->id());
  value.Set("priority", priority == Priority::Pending    ? "pending"
                        : priority == Priority::Realtime ? "realtime"
                        : priority == Priority::Denied   ? "denied"
                                                         : "time-limit");
  return value;
}

// Finishes the file when JavaScript lets go of it, since its thread keeps the file itself alive.
struct OwnedWavFile {
  std::shared_ptr<WavFile> file;
  ~OwnedWavFile() { file->finish(); }
};

class WavFileHandle : public Handle<WavFileHandle, OwnedWavFile> {
 public:
  explicit WavFileHandle(const CallbackInfo& info) : Handle(info) {
    const Argument wanted(info[0], "request");
    const SampleFormat samples = toSampleFormat(wanted["format"]);
    PcmFormat format{.format = samples == SampleFormat::S24 ? SampleFormat::S24_3 : samples,
                     .rate = wanted["rate"].integer(kLowestTrueRate, kHighestRate),
                     .channels = wanted["channels"].integer(1, kMaxChannels)};
    // A start far in the past would begin with that much silence.
    const double now = readClock(CLOCK_MONOTONIC);
    const double startSeconds =
        wanted["startSeconds"].number(now - kFurthestStartSeconds, now + kFurthestStartSeconds);
    const int descriptor = wanted["fd"].integer();
    hold(info, std::shared_ptr<OwnedWavFile>(
                   new OwnedWavFile{WavFile::open(descriptor, std::move(format), startSeconds)}));
  }

  Napi::Value latencySeconds(const CallbackInfo& info) {
    return Napi::Number::New(info.Env(), WavFile::kLatencySeconds);
  }

  Napi::Value status(const CallbackInfo& info) {
    const WavFile::Status status = native()->file->status();
    Object value = Object::New(info.Env());
    value.Set("frames", status.frames);
    value.Set("lostFrames", status.lostFrames);
    value.Set("errno", status.errorNumber);
    value.Set("isFinished", status.isFinished);
    return value;
  }

  void finish(const CallbackInfo&) { native()->file->finish(); }
};

std::shared_ptr<PcmWorker> openRequested(Napi::Value value) {
  const Argument file = Argument(value, "request")["file"];
  if (file.isAbsent()) return openPcm(toPcmRequest(value));
  return std::make_shared<PcmWorker>(makeFileDriver(WavFileHandle::from(file)->file), PcmRequest{});
}

class WorkerHandle : public Handle<WorkerHandle, PcmWorker> {
 public:
  explicit WorkerHandle(const CallbackInfo& info) : Handle(info) {
    const auto worker = openRequested(info[0]);
    progress_ = worker->progress();
    hold(info, worker);
  }

  Napi::Value phase(const CallbackInfo& info) {
    const PcmWorker::Phase phase = progress_->phase;
    return Napi::String::New(info.Env(), phase == PcmWorker::Phase::Opening  ? "opening"
                                         : phase == PcmWorker::Phase::Failed ? "failed"
                                         : phase == PcmWorker::Phase::Closed ? "closed"
                                                                             : "open");
  }

  Napi::Value format(const CallbackInfo& info) {
    if (!progress_->hasOpened) throw Napi::Error::New(info.Env(), "The PCM has not opened");
    return toValue(info.Env(), progress_->format);
  }

  Napi::Value failure(const CallbackInfo& info) {
    if (progress_->phase != PcmWorker::Phase::Failed) {
      throw Napi::Error::New(info.Env(), "The PCM has not failed");
    }
    return toValue(info.Env(), progress_->failure);
  }

  Napi::Value thread(const CallbackInfo& info) {
    return threadValue(info.Env(), native()->deadlineThread());
  }

  Napi::Value isInCall(const CallbackInfo& info) {
    return Napi::Boolean::New(info.Env(), native()->isInCall());
  }

  void revoke(const CallbackInfo&) { native()->revoke(); }

 private:
  std::shared_ptr<const PcmWorker::Progress> progress_;
};

class CaptureHandle : public Handle<CaptureHandle, Intake> {
 public:
  explicit CaptureHandle(const CallbackInfo& info) : Handle(info) {
    const bool monoIsStereo = Argument(info[1], "monoIsStereo").flag();
    const auto worker = WorkerHandle::from({info[0], "worker"});
    hold(info, std::make_shared<Intake>(worker->makeCapture(monoIsStereo)));
  }

  void setMeasuredRate(const CallbackInfo& info) {
    native()->measuredRate = measuredRate(Argument(info[0], "rate").number(0, kNever));
  }

  void setReadInterval(const CallbackInfo& info) {
    const double seconds = Argument(info[0], "interval").number(0, kNever);
    native()->readIntervalSeconds = std::max(seconds, kShortestReadIntervalSeconds);
  }

  Napi::Value poll(const CallbackInfo& info) {
    const Napi::Env env = info.Env();
    const auto capture = native();
    Napi::Array reports = Napi::Array::New(env);
    bool hadBitstream = false;
    for (CaptureReport report; capture->reports.pop(report);) {
      hadBitstream |= report.hadBitstream;
      Napi::Array peaks = Napi::Array::New(env);
      for (int channel = 0; channel < capture->channels(); ++channel) {
        peaks.Set(channel, report.peaks[channel]);
      }
      Object value = reportValue(env, report.clock);
      value.Set("peaks", peaks);
      reports.Set(reports.Length(), value);
    }
    Object result = Object::New(env);
    result.Set("reports", reports);
    result.Set("secondsWithoutData", capture->secondsWithoutData.load());
    result.Set("isBitstream", hadBitstream);
    return result;
  }

  Napi::Value takePeaks(const CallbackInfo& info) {
    const auto capture = native();
    Napi::Array peaks = Napi::Array::New(info.Env());
    for (int channel = 0; channel < capture->channels(); ++channel) {
      peaks.Set(channel, capture->takePeak(channel));
    }
    return peaks;
  }
};

class BranchHandle : public Handle<BranchHandle, Branch> {
 public:
  explicit BranchHandle(const CallbackInfo& info) : Handle(info) {
    hold(info, std::make_shared<Branch>(WorkerHandle::from({info[0], "worker"})->makePlayback()));
  }

  void publish(const CallbackInfo& info) {
    const Argument wanted(info[0], "setpoint");
    const double playbackRate = wanted["playbackRate"].number(0, kNever);
    const Setpoint setpoint{
        .targetSeconds = wanted["targetSeconds"].number(0, kLongestSeconds),
        .playbackRate = playbackRate > 0 ? measuredRate(playbackRate) : 0,
        .trim = wanted["trim"].number(-1, 1),
        .trimUntilSeconds = nowSeconds() + wanted["trimSeconds"].number(0, kLongestSeconds),
        .shiftSeconds = wanted["shiftSeconds"].number(-kLongestSeconds, kLongestSeconds),
        .volume = static_cast<float>(wanted["volume"].number(0, kHighestVolume)),
    };
    native()->publish(setpoint);
  }

  Napi::Value poll(const CallbackInfo& info) {
    const Napi::Env env = info.Env();
    const auto branch = native();
    const BranchStatus status = branch->status();
    Napi::Array reports = Napi::Array::New(env);
    for (ClockReport report; branch->reports().pop(report);) {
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
    result.Set("leastSlackSeconds", branch->takeLeastSlackSeconds());
    return result;
  }
};

class TapHandle : public Handle<TapHandle, Tap> {
 public:
  explicit TapHandle(const CallbackInfo& info) : Handle(info) {
    const int rate = Argument(info[0], "rate").integer(kLowestTrueRate, kHighestRate);
    hold(info, std::make_shared<Tap>(rate, Argument(info[1], "channels").integer(1, kMaxChannels)));
  }

  Napi::Value read(const CallbackInfo& info) {
    const auto tap = native();
    const size_t frames = tap->readableFrames();
    auto audio = Napi::Float32Array::New(info.Env(), frames * tap->channels());
    if (frames > 0) tap->read(audio.Data(), frames);
    return audio;
  }

  Napi::Value lostFrames(const CallbackInfo& info) {
    return Napi::Number::New(info.Env(), static_cast<double>(native()->lostFrames()));
  }
};

Wiring toWiring(const Argument& wanted) {
  Wiring wiring;
  if (const Argument capture = wanted["capture"]; !capture.isAbsent()) {
    wiring.capture = CaptureHandle::from(capture);
    wiring.rate = wanted["rate"].integer(kLowestTrueRate, kHighestRate);
  }
  for (const Argument& each : wanted["branches"].items(kMostWired)) {
    const Argument rate = each["playbackRate"];
    wiring.branches.push_back({
        .branch = BranchHandle::from(each["branch"]),
        .treatment = toTreatment(each),
        .playbackRate = rate.isAbsent() ? 0 : rate.integer(kLowestTrueRate, kHighestRate),
    });
  }
  for (const Argument& tap : wanted["taps"].items(kMostWired)) {
    wiring.taps.push_back(TapHandle::from(tap));
  }
  return wiring;
}

class PumpHandle : public Handle<PumpHandle, Pump> {
 public:
  explicit PumpHandle(const CallbackInfo& info) : Handle(info) {
    hold(info, std::make_shared<Pump>());
  }

  void connect(const CallbackInfo& info) {
    Wiring wiring = toWiring({info[0], "wiring"});
    native()->connect(std::move(wiring));
  }

  Napi::Value collect(const CallbackInfo& info) {
    return Napi::Number::New(info.Env(), native()->collect());
  }

  Napi::Value turnUnderWay(const CallbackInfo& info) {
    return Napi::Number::New(info.Env(), native()->turnUnderWay());
  }

  Napi::Value listenToAlarm(const CallbackInfo& info) {
    return Napi::Number::New(info.Env(), native()->alarm().listen());
  }

  void armAlarm(const CallbackInfo&) { native()->alarm().arm(); }

  Napi::Value thread(const CallbackInfo& info) {
    return threadValue(info.Env(), &native()->thread());
  }
};

const Binding binding([](Napi::Env, Object exports) {
  using std::pair;
  WorkerHandle::define(
      exports, "PcmWorker", pair{"phase", &WorkerHandle::phase},
      pair{"format", &WorkerHandle::format}, pair{"failure", &WorkerHandle::failure},
      pair{"thread", &WorkerHandle::thread}, pair{"isInCall", &WorkerHandle::isInCall},
      pair{"revoke", &WorkerHandle::revoke});
  CaptureHandle::define(exports, "CaptureStream", pair{"poll", &CaptureHandle::poll},
                        pair{"takePeaks", &CaptureHandle::takePeaks},
                        pair{"setMeasuredRate", &CaptureHandle::setMeasuredRate},
                        pair{"setReadInterval", &CaptureHandle::setReadInterval});
  BranchHandle::define(exports, "Branch", pair{"poll", &BranchHandle::poll},
                       pair{"publish", &BranchHandle::publish});
  WavFileHandle::define(exports, "WavFile", pair{"latencySeconds", &WavFileHandle::latencySeconds},
                        pair{"status", &WavFileHandle::status},
                        pair{"finish", &WavFileHandle::finish});
  TapHandle::define(exports, "Tap", pair{"read", &TapHandle::read},
                    pair{"lostFrames", &TapHandle::lostFrames});
  PumpHandle::define(
      exports, "Pump", pair{"connect", &PumpHandle::connect}, pair{"collect", &PumpHandle::collect},
      pair{"listenToAlarm", &PumpHandle::listenToAlarm}, pair{"armAlarm", &PumpHandle::armAlarm},
      pair{"thread", &PumpHandle::thread}, pair{"turnUnderWay", &PumpHandle::turnUnderWay});
});

}  // namespace
}  // namespace alsa_bridge
