#pragma once

#include "addon/arguments.h"
#include "dsp/treatment.h"
#include "stream/pcm_types.h"

namespace alsa_bridge {

// From an object with the fields of src/native/treatment.ts.
inline Treatment toTreatment(const Argument& wanted) {
  Treatment treatment{.swapChannels = wanted["swapChannels"].flag(),
                      .removeDc = wanted["removeDc"].flag()};
  if (const Argument picked = wanted["pickChannels"]; !picked.isAbsent()) {
    for (const Argument& channel : picked.items(2)) {
      treatment.pickChannels.push_back(channel.integer(1, kMaxChannels) - 1);
    }
  }
  return treatment;
}

}  // namespace alsa_bridge
