// Preloaded, this makes a plain file answer as a video node with a mute control. The file's first
// byte is the control, '0' or '1'. Its second is how the driver behaves: 'q' is quick, 's' takes
// 0.4 s for each call, and 'h' hangs until that byte changes. A '.' is appended for every call.
#define _GNU_SOURCE
#include <linux/videodev2.h>
#include <sys/syscall.h>
#include <unistd.h>

static char byte_at(int file, off_t offset) {
  char byte = 0;
  return pread(file, &byte, 1, offset) == 1 ? byte : 0;
}

int ioctl(int file, unsigned long request, void* argument) {
  if (request != VIDIOC_G_CTRL && request != VIDIOC_S_CTRL) {
    return syscall(SYS_ioctl, file, request, argument);
  }
  if (pwrite(file, ".", 1, lseek(file, 0, SEEK_END)) != 1) return -1;
  if (byte_at(file, 1) == 's') usleep(400000);
  while (byte_at(file, 1) == 'h') usleep(10000);
  struct v4l2_control* control = argument;
  if (request == VIDIOC_S_CTRL) return pwrite(file, control->value ? "1" : "0", 1, 0) == 1 ? 0 : -1;
  control->value = byte_at(file, 0) == '1';
  return 0;
}
