#include "v4l/open_watch.h"

#include <sys/inotify.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>

namespace alsa_bridge {

OpenWatch::OpenWatch(const std::vector<std::string>& paths)
    : descriptor_(inotify_init1(IN_NONBLOCK | IN_CLOEXEC)) {
  if (descriptor_ < 0) throw std::system_error(errno, std::generic_category(), "inotify");
  for (const std::string& path : paths) {
    if (inotify_add_watch(descriptor_, path.c_str(), IN_OPEN | IN_CLOSE) >= 0) continue;
    const int error = errno;
    if (error == ENOENT) continue;
    close(descriptor_);
    throw std::system_error(error, std::generic_category(), path);
  }
}

OpenWatch::~OpenWatch() { close(descriptor_); }

OpenWatch::Activity OpenWatch::take() const {
  Activity activity;
  // The events of a watched file carry no name, so each is of this size.
  inotify_event event{};
  while (read(descriptor_, &event, sizeof event) == sizeof event) {
    activity.endsWithOpen = (event.mask & IN_OPEN) != 0;
    if (activity.endsWithOpen) ++activity.balance;
    if ((event.mask & IN_CLOSE) != 0) --activity.balance;
  }
  return activity;
}

}  // namespace alsa_bridge
