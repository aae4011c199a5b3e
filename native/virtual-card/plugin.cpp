// An ALSA I/O plugin that behaves like a sound card with a crystal, limits and faults of its own.
// Capture samples a known signal and playback logs when each frame is heard, so latency and
// distortion can be measured from outside any program.

#include <array>
#include <cstdlib>
#include <memory>

#include "virtual-card/card.h"

namespace alsa_bridge::virtual_card {
namespace {

using Io = snd_pcm_ioplug_t;

Card& cardOf(Io* io) { return *static_cast<Card*>(io->private_data); }

// The caller frees it. Null if the card has no map for the number of channels that was chosen.
snd_pcm_chmap_t* channelMapOf(Io* io) {
  const std::string& positions = cardOf(io).settings().channelMap;
  snd_pcm_chmap_t* map =
      positions.empty() ? nullptr : snd_pcm_chmap_parse_string(positions.c_str());
  if (!map || map->channels == io->channels) return map;
  std::free(map);
  return nullptr;
}

constexpr snd_pcm_ioplug_callback_t makeCallbacks() {
  snd_pcm_ioplug_callback_t on{};
  on.start = [](Io* io) { return cardOf(io).start(); };
  on.stop = [](Io* io) { return cardOf(io).stop(); };
  on.pointer = [](Io* io) { return cardOf(io).pointer(); };
  on.transfer = [](Io* io, const snd_pcm_channel_area_t* areas, snd_pcm_uframes_t offset,
                   snd_pcm_uframes_t frames) {
    char* bytes = static_cast<char*>(areas->addr) + (areas->first + areas->step * offset) / 8;
    return cardOf(io).transfer(bytes, static_cast<int64_t>(frames));
  };
  on.close = [](Io* io) {
    delete &cardOf(io);
    return 0;
  };
  on.hw_params = [](Io* io, snd_pcm_hw_params_t*) { return cardOf(io).checkHardwareParameters(); };
  on.sw_params = [](Io* io, snd_pcm_sw_params_t* parameters) {
    return cardOf(io).setSoftwareParameters(parameters);
  };
  on.prepare = [](Io* io) { return cardOf(io).prepare(); };
  on.resume = [](Io* io) { return cardOf(io).resume(); };
  on.poll_revents = [](Io* io, pollfd*, unsigned, unsigned short* events) {
    *events = cardOf(io).pollEvents();
    return 0;
  };
  on.delay = [](Io* io, snd_pcm_sframes_t* frames) { return cardOf(io).delay(frames); };
  on.get_chmap = channelMapOf;
  return on;
}

constexpr snd_pcm_ioplug_callback_t kCallbacks = makeCallbacks();

void advertise(Io& io, const Settings& settings) {
  const auto allowList = [&](int parameter, const std::vector<unsigned>& values) {
    if (!values.empty()) {
      snd_pcm_ioplug_set_param_list(&io, parameter, values.size(), values.data());
    }
  };
  const auto allowRange = [&](int parameter, const std::vector<unsigned>& ends) {
    if (!ends.empty()) snd_pcm_ioplug_set_param_minmax(&io, parameter, ends.front(), ends.back());
  };
  const std::array<unsigned, 2> access{SND_PCM_ACCESS_RW_INTERLEAVED,
                                       SND_PCM_ACCESS_MMAP_INTERLEAVED};
  snd_pcm_ioplug_set_param_list(&io, SND_PCM_IOPLUG_HW_ACCESS, settings.mmap ? 2 : 1,
                                access.data());
  allowList(SND_PCM_IOPLUG_HW_FORMAT, settings.formats);
  allowList(SND_PCM_IOPLUG_HW_CHANNELS, settings.channels);
  allowList(SND_PCM_IOPLUG_HW_RATE, settings.rates);
  allowRange(SND_PCM_IOPLUG_HW_PERIOD_BYTES, settings.periodBytes);
  allowRange(SND_PCM_IOPLUG_HW_BUFFER_BYTES, settings.bufferBytes);
  allowRange(SND_PCM_IOPLUG_HW_PERIODS, settings.periods);
  allowList(SND_PCM_IOPLUG_HW_PERIODS, settings.periodCounts);
}

int openCard(snd_pcm_t** pcm, const char* name, snd_config_t* entry, snd_pcm_stream_t stream,
             int mode) try {
  auto card = std::make_unique<Card>(entry, stream);
  Io& io = card->io();
  io.version = SND_PCM_IOPLUG_VERSION;
  io.name = "alsa-bridge virtual card";
  io.flags = SND_PCM_IOPLUG_FLAG_MONOTONIC | SND_PCM_IOPLUG_FLAG_BOUNDARY_WA;
  io.callback = &kCallbacks;
  if (const int error = snd_pcm_ioplug_create(&io, name, stream, mode); error < 0) return error;
  advertise(io, card->settings());
  io.private_data = card.release();
  *pcm = io.pcm;
  return 0;
} catch (const std::system_error& error) {
  return -error.code().value();
} catch (const std::bad_alloc&) {
  return -ENOMEM;
}

}  // namespace
}  // namespace alsa_bridge::virtual_card

#pragma GCC visibility push(default)
extern "C" {

SND_PCM_PLUGIN_DEFINE_FUNC(virtual_card) {
  static_cast<void>(root);
  return alsa_bridge::virtual_card::openCard(pcmp, name, conf, stream, mode);
}

SND_PCM_PLUGIN_SYMBOL(virtual_card)
}
#pragma GCC visibility pop
