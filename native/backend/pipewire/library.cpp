#include "backend/pipewire/library.h"

namespace alsa_bridge {

bool PipeWireLibrary::find(void* library) {
  ALSA_BRIDGE_PIPEWIRE_FUNCTIONS(ALSA_BRIDGE_FIND_FUNCTION)
  pw_init(nullptr, nullptr);
  return true;
}

const PipeWireLibrary* loadPipeWire() {
  return loadClientLibrary<PipeWireLibrary>("libpipewire-0.3.so.0");
}

}  // namespace alsa_bridge
