#pragma once

#include <atomic>
#include <memory>

#include "alsa/pcm_handle.h"
#include "rt/threads.h"

namespace alsa_bridge {

// A PCM with a keeper thread for all that may block: open, start, restart and close. The PCM
// belongs to the real-time thread while the phase is Running, and to the keeper otherwise.
// Destroying the PcmWorker has the keeper close it.
class PcmWorker {
 public:
  enum class Phase { Opening, Open, Starting, Running, Failing, Failed, Closed };

  // What the owner may watch, also after the PcmWorker is gone.
  struct Progress {
    std::atomic<Phase> phase{Phase::Opening};
    PcmFormat format;    // valid from Open on
    PcmFailure failure;  // valid at Failed, when the handle has been closed
  };

  explicit PcmWorker(PcmRequest request);
  PcmWorker(const PcmWorker&) = delete;
  PcmWorker& operator=(const PcmWorker&) = delete;
  ~PcmWorker();

  [[nodiscard]] std::shared_ptr<const Progress> progress() const;
  [[nodiscard]] const PcmFormat& format() const;

  // The rest is for the real-time thread.
  [[nodiscard]] Phase phase() const;
  Pcm& pcm();
  // From Open. `pump` is signalled whenever the phase has become Running or Failed.
  void start(int64_t silenceFrames, const std::shared_ptr<const Wakeup>& pump);
  // From Running, with what a call returned: restarts after an xrun or a suspend, else fails.
  void recover(int error, int64_t silenceFrames);

 private:
  struct Keeper;
  std::shared_ptr<Keeper> keeper_;
};

}  // namespace alsa_bridge
