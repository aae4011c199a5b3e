#pragma once

#include <cerrno>
#include <memory>
#include <optional>

#include "rt/lock_free.h"
#include "rt/realtime_thread.h"
#include "rt/threads.h"
#include "stream/capture_stream.h"
#include "stream/playback_stream.h"

namespace alsa_bridge {

class PcmWorker;

// The part of a back end that may block. It runs on the thread of a PcmWorker.
class PcmDriver {
 public:
  virtual ~PcmDriver() = default;

  // May return before the PCM is ready, if serve() does the rest. `wakeup` outlives the driver.
  virtual std::optional<PcmFailure> open(const PcmRequest& request, const Wakeup& wakeup) = 0;
  // Undefined until the PCM is ready.
  [[nodiscard]] virtual std::optional<PcmFormat> format() const = 0;
  // Sleeps until `wakeup` or an event of its own, and does what is due. A negative errno ends the
  // PCM.
  virtual int serve() = 0;
  virtual void close() = 0;

  // Control thread, once, when the PCM is ready. The stream holds `worker`, and so keeps it open.
  // `monoIsStereo`: the samples of the one channel are right, left, right, left.
  virtual std::unique_ptr<CaptureStream> makeCapture(std::shared_ptr<PcmWorker> worker,
                                                     bool monoIsStereo) = 0;
  virtual std::unique_ptr<PlaybackStream> makePlayback(std::shared_ptr<PcmWorker> worker) = 0;

  // Any thread. The back end's own thread that has a deadline, if it has one.
  [[nodiscard]] virtual const RealtimeThread* deadlineThread() const { return nullptr; }
};

// A PCM of any back end, with a thread for all that may block: open, start, restart and close.
// Destroying the PcmWorker has that thread close the PCM.
class PcmWorker : public std::enable_shared_from_this<PcmWorker> {
 public:
  enum class Phase { Opening, Open, Failed, Closed };

  // What any thread may watch, also after the PcmWorker is gone.
  struct Progress {
    LockFree<Phase> phase{Phase::Opening};
    LockFree<bool> hasOpened{false};
    PcmFormat format;    // valid once it has opened
    PcmFailure failure;  // valid at Failed, when the PCM has been closed
  };

  // Control thread.
  PcmWorker(std::unique_ptr<PcmDriver> driver, PcmRequest request);
  PcmWorker(const PcmWorker&) = delete;
  PcmWorker& operator=(const PcmWorker&) = delete;
  ~PcmWorker();

  // Control thread. Each throws unless the PCM is open, has that direction and has no stream yet.
  std::unique_ptr<CaptureStream> makeCapture(bool monoIsStereo);
  std::unique_ptr<PlaybackStream> makePlayback();
  // Control thread. Closes the PCM although a pump that stands still holds its stream. If the pump
  // is inside a call of this very PCM, it is closed when that call returns.
  void revoke();

  // Any thread.
  [[nodiscard]] std::shared_ptr<const Progress> progress() const;
  [[nodiscard]] const PcmFormat& format() const;
  [[nodiscard]] Phase phase() const;
  [[nodiscard]] const RealtimeThread* deadlineThread() const;
  [[nodiscard]] PcmDriver& driver() const;
  [[nodiscard]] bool isInCall() const;
  // Has the driver's serve() return.
  void wake() const;

  // Real-time thread. Makes a call that uses the open PCM, or gives -ENODEV once that is revoked.
  template <class Call>
  int64_t call(Call call) {
    const int64_t result = enterCall() ? call() : 0;
    return leaveCall() ? result : -ENODEV;
  }

 private:
  struct Thread;

  void claim(Direction direction);
  // Both are false once the PCM is revoked.
  bool enterCall();
  bool leaveCall();

  std::shared_ptr<Thread> thread_;
  Direction direction_;
  bool isClaimed_ = false;
};

}  // namespace alsa_bridge
