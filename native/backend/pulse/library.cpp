#include "backend/pulse/library.h"

namespace alsa_bridge {

bool PulseLibrary::find(void* library) {
  ALSA_BRIDGE_PULSE_FUNCTIONS(ALSA_BRIDGE_FIND_FUNCTION)
  return true;
}

const PulseLibrary* loadPulse() { return loadClientLibrary<PulseLibrary>("libpulse.so.0"); }

}  // namespace alsa_bridge
