#pragma once

#include <poll.h>
#include "alsa/asoundlib_c.h"

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "stream/pcm_types.h"

namespace alsa_bridge {

struct PcmPosition {
  int64_t availableFrames = 0;  // can be read, or written, now
  int64_t delayFrames = 0;      // between the converter and the next frame read or written
};

// One non-blocking PCM with interleaved frames. One thread uses it at a time.
// Calls return 0 or a frame count, or a negative errno, and libasound prints nothing.
class Pcm {
 public:
  Pcm() = default;
  Pcm(const Pcm&) = delete;
  Pcm& operator=(const Pcm&) = delete;
  ~Pcm() { close(); }

  // These three may block: a sound server has to answer, a USB device has to settle.
  std::optional<PcmFailure> open(const PcmRequest& request);
  // Drops what is buffered and starts from frame 0, a playback with `silenceFrames` queued.
  int start(int64_t silenceFrames);
  void close();

  // The rest is fit for the real-time thread.
  [[nodiscard]] const PcmFormat& format() const { return format_; }
  int position(PcmPosition& position);
  int64_t read(void* frames, int64_t count);
  int64_t write(const void* frames, int64_t count);
  [[nodiscard]] std::span<const pollfd> descriptors() const { return descriptors_; }
  // Plugins clear their wake-up here, so call it whenever poll reported one of the descriptors.
  int acknowledge(std::span<pollfd> polled);

 private:
  std::optional<PcmFailure> openWithMode(const PcmRequest& request, int mode);
  int configureThresholds();

  snd_pcm_t* handle_ = nullptr;
  PcmFormat format_;
  std::vector<pollfd> descriptors_;
};

}  // namespace alsa_bridge
