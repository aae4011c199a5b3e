#include "v4l/frame_stream.h"

#include <fcntl.h>
#include <linux/videodev2.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cerrno>
#include <cmath>
#include <utility>

#include "rt/clock.h"
#include "rt/threads.h"

namespace alsa_bridge {
namespace {

constexpr uint32_t kBuffers = 8;
// How soon a stop is noticed while no frames come.
constexpr int kPollMs = 50;
// A timestamp that is further than this from a clock's present time is not on that clock.
constexpr double kOldestFrameSeconds = 10;

// Where the luma is, or the green that stands in for it. A planar format starts with its luma.
RawLayout layoutOf(const v4l2_pix_format& format) {
  RawLayout layout{.width = format.width, .height = format.height};
  switch (format.pixelformat) {
    case V4L2_PIX_FMT_YUYV:
      layout.pixelBytes = 2;
      break;
    case V4L2_PIX_FMT_UYVY:
    case V4L2_PIX_FMT_RGB565:
      layout.pixelBytes = 2;
      layout.offset = 1;
      break;
    case V4L2_PIX_FMT_BGR24:
    case V4L2_PIX_FMT_RGB24:
      layout.pixelBytes = 3;
      layout.offset = 1;
      break;
    case V4L2_PIX_FMT_BGR32:
      layout.pixelBytes = 4;
      layout.offset = 1;
      break;
    default:
      break;
  }
  layout.rowBytes = format.bytesperline ? format.bytesperline : layout.width * layout.pixelBytes;
  return layout;
}

// Most drivers stamp by CLOCK_MONOTONIC and a few by the wall clock. Failing both, it is now.
double secondsOf(const timeval& timestamp) {
  const double stamp =
      static_cast<double>(timestamp.tv_sec) + static_cast<double>(timestamp.tv_usec) * 1e-6;
  for (const clockid_t clock : {CLOCK_MONOTONIC, CLOCK_REALTIME}) {
    const double age = readClock(clock) - stamp;
    if (std::abs(age) < kOldestFrameSeconds) return nowSeconds() - age;
  }
  return nowSeconds();
}

// A video node with mapped buffers. A call that returns false has set errno.
class Node {
 public:
  Node() = default;
  Node(const Node&) = delete;
  Node& operator=(const Node&) = delete;
  ~Node() {
    for (const auto buffer : buffers_) munmap(buffer.data(), buffer.size());
    if (file_ >= 0) close(file_);
  }

  bool start(const std::string& path, const VideoMode& mode) {
    file_ = open(path.c_str(), O_RDWR | O_NONBLOCK | O_CLOEXEC | O_NOCTTY);
    int type = V4L2_BUF_TYPE_VIDEO_CAPTURE;
    return file_ >= 0 && setMode(mode) && queueBuffers() && call(VIDIOC_STREAMON, &type);
  }

  // Fails with EAGAIN if no frame comes for a moment.
  bool dequeue(v4l2_buffer& buffer) const {
    pollfd descriptor{file_, POLLIN, 0};
    // Some drivers report an error from poll for as long as they have no signal.
    if (poll(&descriptor, 1, kPollMs) > 0 && !(descriptor.revents & POLLIN))
      poll(nullptr, 0, kPollMs);
    buffer = bufferAt(0);
    return call(VIDIOC_DQBUF, &buffer);
  }

  bool enqueue(v4l2_buffer& buffer) const { return call(VIDIOC_QBUF, &buffer); }

  [[nodiscard]] std::optional<Brightness> brightnessOf(const v4l2_buffer& buffer) const {
    if (buffer.flags & V4L2_BUF_FLAG_ERROR || buffer.index >= buffers_.size()) return std::nullopt;
    const auto whole = buffers_[buffer.index];
    const auto bytes = whole.first(std::min<size_t>(buffer.bytesused, whole.size()));
    const bool isJpeg =
        format_.pixelformat == V4L2_PIX_FMT_MJPEG || format_.pixelformat == V4L2_PIX_FMT_JPEG;
    return isJpeg ? brightnessOfJpeg(bytes) : brightnessOfRaw(bytes, layoutOf(format_));
  }

 private:
  static v4l2_buffer bufferAt(uint32_t index) {
    v4l2_buffer buffer{};
    buffer.index = index;
    buffer.type = V4L2_BUF_TYPE_VIDEO_CAPTURE;
    buffer.memory = V4L2_MEMORY_MMAP;
    return buffer;
  }

  bool call(unsigned long request, void* argument) const {
    return TEMP_FAILURE_RETRY(ioctl(file_, request, argument)) == 0;
  }

  bool setMode(const VideoMode& mode) {
    v4l2_format format{};
    format.type = V4L2_BUF_TYPE_VIDEO_CAPTURE;
    format.fmt.pix.pixelformat = mode.fourcc;
    format.fmt.pix.width = mode.width;
    format.fmt.pix.height = mode.height;
    if (!call(VIDIOC_S_FMT, &format)) return false;
    format_ = format.fmt.pix;
    v4l2_streamparm parameters{};
    parameters.type = V4L2_BUF_TYPE_VIDEO_CAPTURE;
    parameters.parm.capture.timeperframe = {1000,
                                            static_cast<uint32_t>(std::lround(1000 * mode.fps))};
    // A card whose input sets the rate refuses this, and streams at that rate.
    if (mode.fps > 0) call(VIDIOC_S_PARM, &parameters);
    errno = EINVAL;
    return format_.pixelformat == mode.fourcc;
  }

  bool queueBuffers() {
    v4l2_requestbuffers request{};
    request.count = kBuffers;
    request.type = V4L2_BUF_TYPE_VIDEO_CAPTURE;
    request.memory = V4L2_MEMORY_MMAP;
    if (!call(VIDIOC_REQBUFS, &request)) return false;
    for (uint32_t index = 0; index < request.count; ++index) {
      v4l2_buffer buffer = bufferAt(index);
      if (!call(VIDIOC_QUERYBUF, &buffer)) return false;
      void* start =
          mmap(nullptr, buffer.length, PROT_READ | PROT_WRITE, MAP_SHARED, file_, buffer.m.offset);
      if (start == MAP_FAILED) return false;
      buffers_.emplace_back(static_cast<uint8_t*>(start), buffer.length);
      if (!enqueue(buffer)) return false;
    }
    return true;
  }

  int file_ = -1;
  v4l2_pix_format format_{};
  std::vector<std::span<uint8_t>> buffers_;
};

}  // namespace

std::shared_ptr<FrameStream> FrameStream::open(std::string path, VideoMode mode) {
  auto stream = std::make_shared<FrameStream>();
  runDetached("bridge-frames", [stream, path = std::move(path), mode] {
    const int error = stream->streamUntilStopped(path, mode);
    const std::scoped_lock lock(stream->mutex_);
    stream->status_.error = error;
    stream->status_.isClosed = true;
  });
  return stream;
}

FrameStream::Status FrameStream::status() const {
  const std::scoped_lock lock(mutex_);
  return status_;
}

std::vector<FrameStream::Frame> FrameStream::takeFrames() {
  const std::scoped_lock lock(mutex_);
  return std::exchange(frames_, {});
}

int FrameStream::streamUntilStopped(const std::string& path, const VideoMode& mode) {
  Node node;
  if (!node.start(path, mode)) return errno;
  if (const std::scoped_lock lock(mutex_); !isStopped_) status_.isStreaming = true;
  while (!isStopped_) {
    v4l2_buffer buffer{};
    if (!node.dequeue(buffer)) {
      if (errno == EAGAIN) continue;
      return errno;
    }
    const double seconds = secondsOf(buffer.timestamp);
    const std::optional<Brightness> brightness = node.brightnessOf(buffer);
    if (!node.enqueue(buffer)) return errno;
    const std::scoped_lock lock(mutex_);
    if (brightness) {
      frames_.push_back({seconds, *brightness});
    } else {
      ++status_.damagedFrames;
    }
  }
  return 0;
}

}  // namespace alsa_bridge
