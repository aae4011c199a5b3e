#pragma once

#include <cstdint>
#include <memory>

#include "rt/spsc_ring.h"
#include "stream/frame_clock.h"
#include "stream/pcm_types.h"
#include "stream/pump_link.h"

namespace alsa_bridge {

// Who decides when a playback gets its frames.
enum class Pacing {
  Pushed,   // the pump writes whatever the capture delivers, as soon as it comes
  Pulled,   // the stream calls PumpLink::pull() before each fetch, and needs nothing written ahead
  Batched,  // the stream has so long a latency that the pump may write whenever it comes by
};

// The playback side of a back end, as the pump sees it. Only format() is for any thread. The pump
// calls the rest, so they must not allocate, lock or wait. Frames are counted from the last start.
class PlaybackStream {
 public:
  static constexpr double kLongestIdleSlackSeconds = 0.04;
  // Latency beyond this waits in the ring instead, so that mute and stop are heard promptly.
  static constexpr double kLongestQueueSeconds = 0.2;

  struct Wishes {
    double framesPerSecond;  // as measured
    // The slack that silence keeps up while there is nothing to play, and that a restart begins
    // with.
    double idleSlackSeconds;
    double longestQueueSeconds = kLongestQueueSeconds;
  };

  virtual ~PlaybackStream() = default;

  [[nodiscard]] virtual const PcmFormat& format() const = 0;
  // One for each window of the clock. The control thread takes them.
  SpscRing<ClockReport> reports{64};

  // Starts it. A stream that breaks restarts by itself, or stays stopped if it has failed.
  virtual void begin(const std::shared_ptr<PumpLink>& pump) = 0;
  // Brings all that follows up to date. False if the sound that was written has broken off.
  virtual bool poll(const Wishes& wishes) = 0;
  // The rest is valid only while it runs.
  [[nodiscard]] virtual bool isRunning() const = 0;
  [[nodiscard]] virtual Pacing pacing() const { return Pacing::Pushed; }
  [[nodiscard]] bool isPulled() const { return pacing() == Pacing::Pulled; }

  // When each frame is played.
  [[nodiscard]] virtual const FrameClock& clock() const = 0;
  // See FrameClock::takeNews().
  virtual bool takeNews() = 0;
  [[nodiscard]] virtual double polledSeconds() const = 0;
  // When the stream's own timing calls for another poll.
  [[nodiscard]] virtual double wakeSeconds() const = 0;
  [[nodiscard]] virtual double secondsStuck() const = 0;
  // How long before it plays a frame it needs that frame.
  [[nodiscard]] virtual double prefetchSeconds() const = 0;
  // From the last poll until it needs a frame that has not been written.
  [[nodiscard]] virtual double slackSeconds() const = 0;

  [[nodiscard]] virtual int64_t writtenFrames() const = 0;
  [[nodiscard]] virtual int64_t playedFrames() const = 0;
  // Written, and not fetched yet.
  [[nodiscard]] virtual int64_t queuedFrames() const = 0;
  [[nodiscard]] virtual int64_t roomFrames() const = 0;
  // In the stream's format, and roomFrames() at most.
  virtual void write(const void* frames, int64_t count) = 0;
  // Ends a run of writes.
  virtual void flush() {}
};

}  // namespace alsa_bridge
