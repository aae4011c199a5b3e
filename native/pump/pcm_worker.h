#pragma once

#include <memory>

#include "alsa/pcm_handle.h"
#include "rt/lock_free.h"
#include "rt/threads.h"

namespace alsa_bridge {

// A PCM with a worker thread for all that may block: open, start, restart, reopen and close. The
// PCM belongs to the real-time thread while the phase is Running, and to the worker otherwise.
// Destroying the PcmWorker has the worker close it.
class PcmWorker {
 public:
  enum class Phase { Opening, Open, Starting, Restarting, Running, Failing, Failed, Closed };

  // What any thread may watch, also after the PcmWorker is gone.
  struct Progress {
    LockFree<Phase> phase{Phase::Opening};
    LockFree<bool> hasOpened{false};
    PcmFormat format;    // valid once it has opened
    PcmFailure failure;  // valid at Failed, when the handle has been closed
  };

  // Control thread.
  explicit PcmWorker(PcmRequest request);
  PcmWorker(const PcmWorker&) = delete;
  PcmWorker& operator=(const PcmWorker&) = delete;
  ~PcmWorker();

  // Control thread. Throws unless the PCM is open, has that direction and has no stream yet.
  void claim(Direction direction);

  // Any thread.
  [[nodiscard]] std::shared_ptr<const Progress> progress() const;
  [[nodiscard]] const PcmFormat& format() const;
  [[nodiscard]] Phase phase() const;

  // The rest is for the real-time thread.
  Pcm& pcm();
  // From Open. `pump` is signalled whenever the phase has become Running or Failed.
  void start(int64_t silenceFrames, const std::shared_ptr<const Wakeup>& pump);
  // From Running, with what a call returned: starts again after an xrun or a suspend, else fails.
  void recover(int error, int64_t silenceFrames);

 private:
  struct Thread;
  std::shared_ptr<Thread> thread_;
  Direction direction_;
  bool isClaimed_ = false;
};

}  // namespace alsa_bridge
