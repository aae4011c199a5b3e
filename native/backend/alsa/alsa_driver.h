#pragma once

#include <memory>

#include "backend/alsa/pcm_handle.h"
#include "stream/pcm_worker.h"

namespace alsa_bridge {

// A PCM of libasound. It belongs to the pump while it runs, and to the worker otherwise.
class AlsaDriver final : public PcmDriver {
 public:
  AlsaDriver();

  std::optional<PcmFailure> open(const PcmRequest& request, const Wakeup& wakeup) override;
  [[nodiscard]] std::optional<PcmFormat> format() const override { return format_; }
  int serve() override;
  void close() override { pcm_.close(); }
  std::unique_ptr<CaptureStream> makeCapture(std::shared_ptr<PcmWorker> worker,
                                             bool monoIsStereo) override;
  std::unique_ptr<PlaybackStream> makePlayback(std::shared_ptr<PcmWorker> worker) override;

  // The rest is for the pump. Call PcmWorker::wake() after start() and recover().
  [[nodiscard]] bool isRunning() const { return state_ == State::Running; }
  Pcm& pcm() { return pcm_; }
  // `pump` is woken whenever the PCM has begun to run.
  void start(int64_t silenceFrames, const std::shared_ptr<PumpLink>& pump);
  // Takes what a call returned: starts again after an xrun or a suspend, and fails otherwise.
  void recover(int error, int64_t silenceFrames);

 private:
  enum class State { Idle, Starting, Restarting, Running, Failing };

  int restart();
  int startPcm();

  PcmRequest request_;
  const Wakeup* wakeup_ = nullptr;
  Pcm pcm_;
  PcmFormat format_;
  double startedSeconds_ = 0;
  int shortRuns_ = 0;

  LockFree<State> state_{State::Idle};
  // Written by the pump before it hands the PCM over.
  std::shared_ptr<PumpLink> pump_;
  int64_t silenceFrames_ = 0;
  int error_ = 0;
};

}  // namespace alsa_bridge
