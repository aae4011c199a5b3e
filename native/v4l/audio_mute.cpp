#include "v4l/audio_mute.h"

#include <fcntl.h>
#include <linux/videodev2.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <cerrno>

namespace alsa_bridge {
namespace {

// The node is not kept open: a handle would keep its number taken after an unplug, and would look
// like a viewer.
bool exchangeControl(const std::string& node, unsigned long request, v4l2_control& control) {
  const int descriptor = open(node.c_str(), O_RDWR | O_NONBLOCK | O_CLOEXEC | O_NOCTTY);
  if (descriptor < 0) return false;
  int result = 0;
  do {
    result = ioctl(descriptor, request, &control);
  } while (result < 0 && errno == EINTR);
  close(descriptor);
  return result == 0;
}

}  // namespace

std::optional<bool> readAudioMute(const std::string& node) {
  v4l2_control control{.id = V4L2_CID_AUDIO_MUTE, .value = 0};
  if (!exchangeControl(node, VIDIOC_G_CTRL, control)) return std::nullopt;
  return control.value != 0;
}

bool writeAudioMute(const std::string& node, bool muted) {
  v4l2_control control{.id = V4L2_CID_AUDIO_MUTE, .value = muted ? 1 : 0};
  return exchangeControl(node, VIDIOC_S_CTRL, control);
}

}  // namespace alsa_bridge
