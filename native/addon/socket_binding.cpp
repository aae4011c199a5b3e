#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include <cerrno>
#include <cstddef>

#include "addon/arguments.h"
#include "addon/binding.h"

namespace alsa_bridge {
namespace {

// Node 20 pads an abstract address with zeros, and to the kernel that is another name.
// Takes "@name", and returns a descriptor or a negative errno. It never waits.
int connectAbstract(const std::string& name) {
  sockaddr_un address{};
  if (!name.starts_with('@') || name.size() > sizeof address.sun_path) return -EINVAL;
  address.sun_family = AF_UNIX;
  name.copy(&address.sun_path[1], name.size() - 1, 1);
  const int descriptor = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
  if (descriptor < 0) return -errno;
  const auto length = static_cast<socklen_t>(offsetof(sockaddr_un, sun_path) + name.size());
  if (connect(descriptor, reinterpret_cast<const sockaddr*>(&address), length) == 0) {
    return descriptor;
  }
  const int error = errno;
  close(descriptor);
  return -error;
}

Napi::Value connectAbstractSocket(const Napi::CallbackInfo& call) {
  return Napi::Number::New(call.Env(), connectAbstract(Argument(call[0], "name").text()));
}

const Binding binding([](Napi::Env env, Napi::Object exports) {
  exports.Set("connectAbstractSocket", Napi::Function::New(env, connectAbstractSocket));
});

}  // namespace
}  // namespace alsa_bridge
