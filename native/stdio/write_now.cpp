#include "stdio/write_now.h"

#include <poll.h>
#include <pthread.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <climits>
#include <csignal>

namespace alsa_bridge {

ssize_t writeNow(int descriptor, std::span<const std::uint8_t> bytes) noexcept {
  pollfd request{.fd = descriptor, .events = POLLOUT, .revents = 0};
  if (poll(&request, 1, 0) <= 0) return 0;
  if ((request.revents & POLLOUT) == 0) return -1;

  sigset_t terminalStop;
  sigset_t previous;
  sigemptyset(&terminalStop);
  sigaddset(&terminalStop, SIGTTOU);
  pthread_sigmask(SIG_BLOCK, &terminalStop, &previous);
  // POLLOUT promises room for this much.
  const ssize_t written = write(descriptor, bytes.data(), std::min<size_t>(bytes.size(), PIPE_BUF));
  const bool retry = written < 0 && (errno == EAGAIN || errno == EINTR);
  pthread_sigmask(SIG_SETMASK, &previous, nullptr);
  return retry ? 0 : written;
}

}  // namespace alsa_bridge
