#pragma once

#include <sys/types.h>

#include <cstdint>
#include <span>

namespace alsa_bridge {

// Writes what a descriptor takes without waiting, even a blocking one: O_NONBLOCK would change it
// for every process that shares it. Returns the bytes written, or -1 when it is broken for good.
// A terminal never stops the process for it, whatever `stty tostop` says.
ssize_t writeNow(int descriptor, std::span<const std::uint8_t> bytes) noexcept;

}  // namespace alsa_bridge
