#pragma once

#include <memory>

#include "backend/alsa/pcm_handle.h"
#include "stream/pcm_worker.h"

namespace alsa_bridge {

// An open PCM of any back end as the meter sees it: a pointer, and frames in or out. The calls are
// those of Pcm, and are for the meter's thread.
class MeterPcm {
 public:
  static std::unique_ptr<MeterPcm> of(std::shared_ptr<PcmWorker> worker, const PcmRequest& request);

  virtual ~MeterPcm() = default;
  // -EAGAIN until a server's stream runs.
  virtual int start(int64_t silenceFrames) = 0;
  virtual int position(PcmPosition& position) = 0;
  virtual int64_t read(float* samples, int64_t frames) = 0;
  virtual int64_t write(const void* frames, int64_t count) = 0;
};

}  // namespace alsa_bridge
