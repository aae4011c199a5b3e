#pragma once

#include <condition_variable>
#include <deque>
#include <memory>
#include <mutex>
#include <vector>

#include "stream/pcm_types.h"

namespace alsa_bridge {

// A recording whose frame n was sampled at `startSeconds` + n / rate on CLOCK_MONOTONIC. It
// outlives the streams that feed it, and what they leave out becomes silence. A thread of its own
// writes, so a slow disk or reader holds up nobody. Any thread but a real-time one may call it.
class WavFile {
 public:
  // A frame is due this long after it was sampled. That is the latency of a recording's branch, and
  // is far above the floor of any capture.
  static constexpr double kLatencySeconds = 1;

  struct Status {
    int64_t frames = 0;      // in the file
    int64_t lostFrames = 0;  // that became silence because the file could not keep up
    int errorNumber = 0;     // of the last write, if that failed
    bool isFinished = false;
  };

  // Writes to a duplicate of `descriptor`, which may be a pipe.
  static std::shared_ptr<WavFile> open(int descriptor, PcmFormat format, double startSeconds);
  WavFile(int descriptor, PcmFormat format, double startSeconds);
  WavFile(const WavFile&) = delete;
  WavFile& operator=(const WavFile&) = delete;
  ~WavFile();

  [[nodiscard]] const PcmFormat& format() const { return format_; }
  // The frame that is due at that time. It is negative at first.
  [[nodiscard]] double dueFrame(double monotonicSeconds) const;
  // Frames before the file's start, and those that it has already, are left out.
  void put(int64_t firstFrame, const char* bytes, int64_t frames);
  // Writes what it still has, and closes.
  void finish();
  [[nodiscard]] Status status() const;

 private:
  struct Block {
    int64_t firstFrame;
    std::vector<char> bytes;
  };

  void run();
  // These are for the file's own thread, and say whether all was written.
  bool writeWaiting(bool isFinishing);
  bool writeSilenceUntil(int64_t offset);
  bool write(const char* bytes, int64_t offset, int64_t count);
  [[nodiscard]] int64_t offsetOf(int64_t frame) const;

  int descriptor_;
  PcmFormat format_;
  double startSeconds_;
  bool canRewriteHeader_;
  int64_t headerBytes_;
  int64_t writtenBytes_ = 0;  // the file's own thread's

  mutable std::mutex mutex_;
  std::condition_variable finishing_;
  std::deque<Block> blocks_;
  int64_t waitingFrames_ = 0;
  bool isFinishing_ = false;
  Status status_;
};

}  // namespace alsa_bridge
