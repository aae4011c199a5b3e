#include "v4l/media_topology.h"

#include <fcntl.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <cerrno>
#include <cstdint>

namespace alsa_bridge {
namespace {

// A graph grows in a few steps, while the drivers of a device register one after another.
constexpr int kMaxAttempts = 16;

int control(int file, unsigned long request, void* argument) {
  return TEMP_FAILURE_RETRY(ioctl(file, request, argument)) < 0 ? -errno : 0;
}

// One spare record, since the kernel takes a null pointer for "only count them".
template <typename Record>
uint64_t makeRoom(std::vector<Record>& records, uint32_t count) {
  records.assign(count + 1, Record{});
  return reinterpret_cast<uintptr_t>(records.data());
}

int readOnce(int file, MediaTopology& topology) {
  media_v2_topology request{};
  if (const int error = control(file, MEDIA_IOC_G_TOPOLOGY, &request)) return error;
  request.ptr_entities = makeRoom(topology.entities, request.num_entities);
  request.ptr_interfaces = makeRoom(topology.interfaces, request.num_interfaces);
  request.ptr_pads = makeRoom(topology.pads, request.num_pads);
  request.ptr_links = makeRoom(topology.links, request.num_links);
  if (const int error = control(file, MEDIA_IOC_G_TOPOLOGY, &request)) return error;
  topology.entities.resize(request.num_entities);
  topology.interfaces.resize(request.num_interfaces);
  topology.pads.resize(request.num_pads);
  topology.links.resize(request.num_links);
  return 0;
}

int readGraph(int file, MediaTopology& topology) {
  if (const int error = control(file, MEDIA_IOC_DEVICE_INFO, &topology.info)) return error;
  int error = -ENOSPC;  // The graph grew between the count and the copy.
  for (int attempt = 0; error == -ENOSPC && attempt < kMaxAttempts; ++attempt) {
    error = readOnce(file, topology);
  }
  return error;
}

}  // namespace

int readMediaTopology(const std::string& path, MediaTopology& topology) {
  const int file = open(path.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC);
  if (file < 0) return -errno;
  const int error = readGraph(file, topology);
  close(file);
  return error;
}

}  // namespace alsa_bridge
