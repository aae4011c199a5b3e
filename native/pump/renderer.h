#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "dsp/channel_map.h"
#include "dsp/dc_blocker.h"
#include "dsp/gain.h"
#include "dsp/resampler.h"
#include "dsp/treatment.h"
#include "pump/capture_ring.h"
#include "stream/pcm_types.h"

namespace alsa_bridge {

// Turns a place in the ring into frames for one device: resampling, fades, volume, channels and
// format. It knows no clock and no device. Only the constructor allocates.
class Renderer {
 public:
  static constexpr int64_t kBlockFrames = 1024;
  // The most that is held back, so that there is something to fade out when the data stops.
  static constexpr double kReserveSeconds = 0.0015;

  enum class Place { Ready, NotYetCaptured, NotAvailable };

  // `rate` is what the capture really delivers, whatever the ring was told.
  Renderer(std::shared_ptr<CaptureRing> ring, int rate, Treatment treatment,
           const PcmFormat& output);

  [[nodiscard]] bool suits(const CaptureRing& ring, int rate, Treatment treatment) const;
  // How much must have been captured beyond a frame before the resampler can play it.
  [[nodiscard]] double lookaheadSeconds() const;

  // Captured frames for each played frame.
  void setRatio(double ratio);
  void setVolume(float volume);
  void setReserveSeconds(double seconds);

  [[nodiscard]] bool isPlaying() const { return isPlaying_; }
  [[nodiscard]] bool isAudible() const;
  [[nodiscard]] bool isCrossfading() const { return leaving_.share.remainingFrames() > 0; }
  // Whether the capture broke off, so that what is left to play is all there will be.
  [[nodiscard]] bool isRunningOut() const { return ring_->runStart() != runStart_; }
  // The captured frame that the next rendered frame shows.
  [[nodiscard]] double head() const;

  [[nodiscard]] Place check(double head) const;
  // Fades in, or across, to a place that is Ready. Not during a crossfade.
  void jumpTo(double head);
  // How many frames render() may be asked for, the reserve aside.
  int64_t playableFrames();
  [[nodiscard]] int64_t reserveFrames() const { return reserveFrames_; }
  // Begins to fade over the reserve, and gives the number of frames to render before cut().
  int64_t fadeOut(int64_t mostFrames);
  void cut();
  // At most kBlockFrames. The result is in the device's format and lasts until the next call.
  const void* render(int64_t frames);

 private:
  struct Head {
    int64_t frame = 0;
    uint32_t fraction = 0;
    Gain share{1};  // of the sound, during a crossfade
  };

  static Head headAt(double position);
  [[nodiscard]] int64_t framesBetween(const Head& head, int64_t end) const;
  int64_t renderableFrames();
  void renderHead(Head& head, float* out, int64_t frames);

  std::shared_ptr<CaptureRing> ring_;
  int rate_;
  Treatment treatment_;
  PcmFormat output_;
  double nominalRatio_;
  int64_t reserveFrames_;
  int64_t fadeFrames_;
  Resampler resampler_;
  ChannelMap channelMap_;
  DcBlocker dcBlocker_;
  Dither dither_;
  std::vector<float> window_, sound_, leavingSound_, mapped_;
  std::vector<char> encoded_;

  bool isPlaying_ = false;
  uint64_t step_ = 0;
  Head current_;
  Head leaving_;
  Gain volume_{1};
  Gain fade_{0};
  int64_t runStart_ = 0;
  std::optional<int64_t> runEnd_;
};

}  // namespace alsa_bridge
