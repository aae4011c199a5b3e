#include "backend/monitor.h"

#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cerrno>
#include <mutex>
#include <system_error>
#include <utility>

#include "rt/clock.h"

namespace alsa_bridge {
namespace {

// Short of descriptors, the client libraries fail as if they or the server were missing.
bool hasSpareDescriptors() {
  try {
    const std::array<Wakeup, 10> moreThanAClientNeeds;
    return true;
  } catch (const std::system_error&) {
    return false;
  }
}

}  // namespace

void failMirror(int error) { throw std::system_error(error, std::generic_category()); }

int connectToSocket(const std::string& path) {
  sockaddr_un address{.sun_family = AF_UNIX, .sun_path = {}};
  if (path.size() >= sizeof address.sun_path) failMirror(ENAMETOOLONG);
  path.copy(address.sun_path, path.size());
  const int descriptor = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
  if (descriptor < 0) failMirror(errno);
  if (connect(descriptor, reinterpret_cast<const sockaddr*>(&address), sizeof address) < 0) {
    const int error = errno;
    close(descriptor);
    failMirror(error);
  }
  return descriptor;
}

class ServerMonitor::Shared {
 public:
  explicit Shared(std::function<void()> onReport) : onReport_(std::move(onReport)) {}

  // The monitor's thread.
  void run(const MonitorRequest& request) {
    try {
      if (!hasSpareDescriptors()) failMirror(EMFILE);
      follow(*(request.isPipeWire ? mirrorPipeWire : mirrorPulse)(request, wakeup_));
    } catch (const std::system_error& failure) {
      const int error = hasSpareDescriptors() ? failure.code().value() : EMFILE;
      publish([&](MonitorReport& report) { report.error = error; });
    } catch (const std::bad_alloc&) {
      publish([](MonitorReport& report) { report.error = ENOMEM; });
    }
  }

  void ping() {
    wantsPing_ = true;
    wakeup_.signal();
  }

  void stop() {
    isStopped_ = true;
    wakeup_.signal();
  }

  MonitorReport takeReport() {
    const std::lock_guard lock(mutex_);
    return {std::exchange(report_.objects, std::nullopt), report_.silentSeconds, report_.error};
  }

 private:
  // Silence is counted in this thread's own timeouts, so a stall of our process adds nothing to it.
  void follow(ServerMirror& mirror) {
    std::optional<std::vector<ServerObject>> published;
    int silentSeconds = 0;
    double secondEndsAt = nowSeconds() + 1;
    while (!isStopped_) {
      if (!mirror.isAwaiting()) secondEndsAt = kNever;
      if (wantsPing_.exchange(false) && !mirror.isAwaiting()) mirror.ping();
      if (mirror.isAwaiting() && secondEndsAt == kNever) secondEndsAt = nowSeconds() + 1;
      if (!mirror.turn(secondEndsAt - nowSeconds())) {
        secondEndsAt = nowSeconds() + 1;
        publish([&](MonitorReport& report) { report.silentSeconds = ++silentSeconds; });
      }
      wakeup_.clear();
      if (mirror.isAwaiting()) continue;

      auto objects = mirror.objects();
      if (std::exchange(silentSeconds, 0) == 0 && objects == published) continue;
      published = std::move(objects);
      publish([&](MonitorReport& report) { report = {.objects = published}; });
    }
  }

  template <class Change>
  void publish(Change change) {
    {
      const std::lock_guard lock(mutex_);
      change(report_);
    }
    onReport_();
  }

  const std::function<void()> onReport_;
  const Wakeup wakeup_;
  std::atomic<bool> wantsPing_ = false;
  std::atomic<bool> isStopped_ = false;
  std::mutex mutex_;
  MonitorReport report_;
};

ServerMonitor::ServerMonitor(MonitorRequest request, std::function<void()> onReport)
    : shared_(std::make_shared<Shared>(std::move(onReport))) {
  runDetached("bridge-monitor",
              [shared = shared_, request = std::move(request)] { shared->run(request); });
}

ServerMonitor::~ServerMonitor() { shared_->stop(); }

void ServerMonitor::ping() { shared_->ping(); }

MonitorReport ServerMonitor::takeReport() { return shared_->takeReport(); }

}  // namespace alsa_bridge
