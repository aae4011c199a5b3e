#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "rt/threads.h"

namespace alsa_bridge {

// An object of a sound server. Both servers are described in PipeWire's terms and property names.
struct ServerObject {
  enum class Type : uint8_t { kNode, kLink, kDevice, kClient };

  struct Level {
    bool isMuted = false;
    bool isTurnedDown = false;
    bool operator==(const Level&) const = default;
  };

  Type type = Type::kNode;
  uint32_t id = 0;
  std::map<std::string, std::string> properties;
  bool isRunning = false;
  std::optional<Level> level;

  bool operator==(const ServerObject&) const = default;
};

struct MonitorRequest {
  bool isPipeWire = false;
  std::string socketPath;  // Empty for the remote PulseAudio that the environment names.
  bool wantsLevels = false;
};

// A connection that follows a server's objects by its events. One thread makes and uses it.
// Failures are thrown as std::system_error, with ELIBACC for a client library that is missing.
class ServerMirror {
 public:
  virtual ~ServerMirror() = default;

  // Handles what the server sends, or returns after `seconds` or when the wake-up is signalled.
  // False if the time ran out.
  virtual bool turn(double seconds) = 0;
  // Asks something, only to see whether the server answers.
  virtual void ping() = 0;
  // While it awaits an answer, the objects may be incomplete.
  [[nodiscard]] virtual bool isAwaiting() const = 0;
  [[nodiscard]] virtual std::vector<ServerObject> objects() const = 0;
};

std::unique_ptr<ServerMirror> mirrorPipeWire(const MonitorRequest& request, const Wakeup& wakeup);
std::unique_ptr<ServerMirror> mirrorPulse(const MonitorRequest& request, const Wakeup& wakeup);

// For the mirrors.
[[noreturn]] void failMirror(int error);
// A connected, non-blocking socket. The client libraries hide why a connection failed.
int connectToSocket(const std::string& path);

// What has happened since the last report was taken.
struct MonitorReport {
  std::optional<std::vector<ServerObject>> objects;  // All of them, if any has changed.
  int silentSeconds = 0;                             // For how long an answer has been overdue.
  int error = 0;                                     // An errno. The monitor has ended.
};

// Runs a mirror on a thread of its own, which sleeps while the server has nothing to tell.
class ServerMonitor {
 public:
  // `onReport` is called on that thread, whenever there is something to take.
  ServerMonitor(MonitorRequest request, std::function<void()> onReport);
  ServerMonitor(const ServerMonitor&) = delete;
  ServerMonitor& operator=(const ServerMonitor&) = delete;
  ~ServerMonitor();

  void ping();
  MonitorReport takeReport();

 private:
  class Shared;
  std::shared_ptr<Shared> shared_;
};

}  // namespace alsa_bridge
