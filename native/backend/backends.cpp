#include "backend/backends.h"

#include <utility>

#include "backend/alsa/alsa_driver.h"
#include "backend/pipewire/pipewire_driver.h"
#include "backend/pulse/pulse_driver.h"

namespace alsa_bridge {
namespace {

std::unique_ptr<PcmDriver> makeDriver(Backend backend) {
  switch (backend) {
    case Backend::PipeWire:
      return makePipeWireDriver();
    case Backend::Pulse:
      return makePulseDriver();
    case Backend::Alsa:
      break;
  }
  return std::make_unique<AlsaDriver>();
}

}  // namespace

std::shared_ptr<PcmWorker> openPcm(PcmRequest request) {
  auto driver = makeDriver(request.backend);
  return std::make_shared<PcmWorker>(std::move(driver), std::move(request));
}

}  // namespace alsa_bridge
