#include "v4l/video_modes.h"

#include <fcntl.h>
#include <linux/videodev2.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <cerrno>

namespace alsa_bridge {
namespace {

// Ends a list from a driver that ignores the index.
constexpr uint32_t kLongestList = 64;

bool query(int file, unsigned long request, void* argument) {
  return TEMP_FAILURE_RETRY(ioctl(file, request, argument)) == 0;
}

double fpsOf(v4l2_fract interval) {
  return interval.numerator ? static_cast<double>(interval.denominator) / interval.numerator : 0;
}

// Adds `mode` at each rate that the driver lists for it, or else at the rate that it comes with.
void addRates(int file, VideoMode mode, std::vector<VideoMode>& offered) {
  const size_t before = offered.size();
  for (uint32_t index = 0; index < kLongestList; ++index) {
    v4l2_frmivalenum rate{};
    rate.index = index;
    rate.pixel_format = mode.fourcc;
    rate.width = mode.width;
    rate.height = mode.height;
    if (!query(file, VIDIOC_ENUM_FRAMEINTERVALS, &rate)) break;
    const bool isRange = rate.type != V4L2_FRMIVAL_TYPE_DISCRETE;
    mode.fps = fpsOf(isRange ? rate.stepwise.min : rate.discrete);
    offered.push_back(mode);
    if (isRange) break;
  }
  if (offered.size() == before) offered.push_back(mode);
}

void addSizes(int file, VideoMode mode, std::vector<VideoMode>& offered) {
  const size_t before = offered.size();
  for (uint32_t index = 0; index < kLongestList; ++index) {
    v4l2_frmsizeenum size{};
    size.index = index;
    size.pixel_format = mode.fourcc;
    if (!query(file, VIDIOC_ENUM_FRAMESIZES, &size)) break;
    if (size.type != V4L2_FRMSIZE_TYPE_DISCRETE) break;
    mode.width = size.discrete.width;
    mode.height = size.discrete.height;
    addRates(file, mode, offered);
  }
  if (offered.size() == before) addRates(file, mode, offered);
}

int readOpenNode(int file, VideoModes& modes) {
  v4l2_format format{};
  format.type = V4L2_BUF_TYPE_VIDEO_CAPTURE;
  if (!query(file, VIDIOC_G_FMT, &format)) return -errno;
  v4l2_streamparm parameters{};
  parameters.type = V4L2_BUF_TYPE_VIDEO_CAPTURE;
  const bool hasRate = query(file, VIDIOC_G_PARM, &parameters);
  modes.current = {.fourcc = format.fmt.pix.pixelformat,
                   .width = format.fmt.pix.width,
                   .height = format.fmt.pix.height,
                   .fps = hasRate ? fpsOf(parameters.parm.capture.timeperframe) : 0};
  modes.field = format.fmt.pix.field;
  v4l2_std_id standard = 0;
  if (query(file, VIDIOC_G_STD, &standard)) modes.standard = standard;

  for (uint32_t index = 0; index < kLongestList; ++index) {
    v4l2_fmtdesc description{};
    description.index = index;
    description.type = V4L2_BUF_TYPE_VIDEO_CAPTURE;
    if (!query(file, VIDIOC_ENUM_FMT, &description)) break;
    VideoMode mode = modes.current;
    mode.fourcc = description.pixelformat;
    addSizes(file, mode, modes.offered);
  }
  return 0;
}

}  // namespace

int readVideoModes(const std::string& path, VideoModes& modes) {
  const int file = open(path.c_str(), O_RDWR | O_NONBLOCK | O_CLOEXEC | O_NOCTTY);
  if (file < 0) return -errno;
  const int error = readOpenNode(file, modes);
  close(file);
  return error;
}

}  // namespace alsa_bridge
