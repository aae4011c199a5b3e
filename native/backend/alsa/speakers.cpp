#include "backend/alsa/speakers.h"

#include <algorithm>
#include <cstdlib>
#include <memory>

namespace alsa_bridge {
namespace {

// A raised, lowered or in-between speaker counts as the nearest one that a mix tells apart.
Speaker speakerAt(unsigned position) {
  switch (position & SND_CHMAP_POSITION_MASK) {
    case SND_CHMAP_FL:
      return Speaker::FrontLeft;
    case SND_CHMAP_FR:
      return Speaker::FrontRight;
    case SND_CHMAP_MONO:
    case SND_CHMAP_FC:
    case SND_CHMAP_FCH:
    case SND_CHMAP_TC:
    case SND_CHMAP_TFC:
    case SND_CHMAP_BC:
      return Speaker::Centre;
    case SND_CHMAP_LFE:
    case SND_CHMAP_LLFE:
    case SND_CHMAP_RLFE:
      return Speaker::Lfe;
    case SND_CHMAP_RL:
    case SND_CHMAP_RLC:
    case SND_CHMAP_TRL:
      return Speaker::RearLeft;
    case SND_CHMAP_RR:
    case SND_CHMAP_RRC:
    case SND_CHMAP_TRR:
      return Speaker::RearRight;
    case SND_CHMAP_RC:
    case SND_CHMAP_TRC:
      return Speaker::RearCentre;
    case SND_CHMAP_SL:
    case SND_CHMAP_TSL:
      return Speaker::SideLeft;
    case SND_CHMAP_SR:
    case SND_CHMAP_TSR:
      return Speaker::SideRight;
    case SND_CHMAP_FLC:
    case SND_CHMAP_FLW:
    case SND_CHMAP_FLH:
    case SND_CHMAP_TFL:
    case SND_CHMAP_TFLC:
    case SND_CHMAP_BLC:
      return Speaker::OtherFrontLeft;
    case SND_CHMAP_FRC:
    case SND_CHMAP_FRW:
    case SND_CHMAP_FRH:
    case SND_CHMAP_TFR:
    case SND_CHMAP_TFRC:
    case SND_CHMAP_BRC:
      return Speaker::OtherFrontRight;
    default:
      return Speaker::None;
  }
}

// For a device that names no speakers, such as a studio interface, snd-usb-audio makes up a map by
// counting through all of USB's. Up to 7.1 a real map may look the same.
bool isMadeUp(const snd_pcm_chmap_t& map) {
  const unsigned* positions = map.pos;
  return map.channels > 8 && positions[6] == SND_CHMAP_FLC && positions[8] == SND_CHMAP_RC;
}

}  // namespace

Speakers readSpeakers(snd_pcm_t* pcm, int channels) {
  if (channels <= 2) return {};
  const std::unique_ptr<snd_pcm_chmap_t, decltype(&std::free)> map(snd_pcm_get_chmap(pcm),
                                                                   std::free);
  // dsnoop and dmix give their slave's map, also when they take only some of its channels.
  if (!map || map->channels != static_cast<unsigned>(channels) || isMadeUp(*map)) return {};
  Speakers speakers(channels);
  std::transform(map->pos, map->pos + channels, speakers.begin(), speakerAt);
  // Drivers that know nothing call every channel unknown, or every one mono.
  const bool saysNothing = std::ranges::count(speakers, speakers.front()) == channels;
  return saysNothing ? Speakers{} : speakers;
}

}  // namespace alsa_bridge
