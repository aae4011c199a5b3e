#pragma once

#include <atomic>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "v4l/brightness.h"
#include "v4l/video_modes.h"

namespace alsa_bridge {

// Streams a video node on a thread of its own, and keeps each frame's time and brightness.
class FrameStream {
 public:
  struct Frame {
    double seconds;  // the driver's timestamp, converted to the clock of nowSeconds()
    Brightness brightness;
  };

  struct Status {
    bool isStreaming = false;
    bool isClosed = false;
    int error = 0;  // the errno that closed it
    int damagedFrames = 0;
  };

  // The thread keeps the stream alive until it fails or is stopped.
  static std::shared_ptr<FrameStream> open(std::string path, VideoMode mode);

  Status status() const;
  std::vector<Frame> takeFrames();
  void stop() { isStopped_ = true; }

 private:
  int streamUntilStopped(const std::string& path, const VideoMode& mode);

  std::atomic<bool> isStopped_{false};
  mutable std::mutex mutex_;
  Status status_;
  std::vector<Frame> frames_;
};

}  // namespace alsa_bridge
