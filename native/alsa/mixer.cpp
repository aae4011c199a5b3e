#include "alsa/mixer.h"

#include <algorithm>
#include <optional>

#include "alsa/asoundlib_c.h"
#include "alsa/quiet.h"

namespace alsa_bridge {
namespace {

// In hundredths of a decibel. Some drivers give their lowest step a figure in place of "mute".
constexpr long kInaudibleGain = -6000;

// A card's controls, with libasound's messages on this thread dropped for as long as it is open.
class OpenMixer {
 public:
  explicit OpenMixer(int card) {
    const std::string name = "hw:" + std::to_string(card);
    if (snd_hctl_open(&handle_, name.c_str(), SND_CTL_NONBLOCK) < 0) handle_ = nullptr;
    loaded_ = handle_ && snd_hctl_load(handle_) >= 0;
  }
  ~OpenMixer() {
    if (handle_) snd_hctl_close(handle_);
  }
  OpenMixer(const OpenMixer&) = delete;
  OpenMixer& operator=(const OpenMixer&) = delete;

  snd_hctl_elem_t* first() const { return loaded_ ? snd_hctl_first_elem(handle_) : nullptr; }

 private:
  QuietAlsa quiet_;
  snd_hctl_t* handle_ = nullptr;
  bool loaded_ = false;
};

bool isSilent(snd_hctl_elem_t* element, const snd_ctl_elem_info_t* info, long level) {
  if (level > snd_ctl_elem_info_get_min(info)) return false;
  snd_ctl_elem_id_t* id = nullptr;
  snd_ctl_elem_id_alloca(&id);
  snd_hctl_elem_get_id(element, id);
  long gain = 0;
  snd_ctl_t* card = snd_hctl_ctl(snd_hctl_elem_get_hctl(element));
  // The lowest step of many capture levels is 0 dB. With no scale, take it for silence.
  return snd_ctl_convert_to_dB(card, id, level, &gain) < 0 || gain <= kInaudibleGain;
}

std::optional<MixerControl> readControl(snd_hctl_elem_t* element) {
  snd_ctl_elem_info_t* info = nullptr;
  snd_ctl_elem_value_t* value = nullptr;
  snd_ctl_elem_info_alloca(&info);
  snd_ctl_elem_value_alloca(&value);
  if (snd_hctl_elem_get_interface(element) != SND_CTL_ELEM_IFACE_MIXER ||
      snd_hctl_elem_info(element, info) < 0 || snd_ctl_elem_info_is_inactive(info) ||
      snd_ctl_elem_info_get_count(info) == 0) {
    return std::nullopt;
  }
  const snd_ctl_elem_type_t type = snd_ctl_elem_info_get_type(info);
  const bool isChoice = type == SND_CTL_ELEM_TYPE_ENUMERATED;
  const bool isLevel = type == SND_CTL_ELEM_TYPE_INTEGER;
  if (!isChoice && !isLevel && type != SND_CTL_ELEM_TYPE_BOOLEAN) return std::nullopt;
  if (snd_hctl_elem_read(element, value) < 0) return std::nullopt;

  MixerControl control;
  control.id = snd_hctl_elem_get_numid(element);
  control.name = snd_hctl_elem_get_name(element);
  control.index = snd_hctl_elem_get_index(element);
  control.device = snd_hctl_elem_get_device(element);
  for (unsigned channel = 0; channel < snd_ctl_elem_info_get_count(info); ++channel) {
    control.values.push_back(isChoice ? snd_ctl_elem_value_get_enumerated(value, channel)
                                      : snd_ctl_elem_value_get_integer(value, channel));
  }
  if (isLevel) {
    control.kind = MixerControl::Kind::kLevel;
    control.silent = isSilent(element, info, std::ranges::max(control.values));
  } else if (isChoice) {
    control.kind = MixerControl::Kind::kChoice;
    snd_ctl_elem_info_set_item(info, static_cast<unsigned>(control.values.front()));
    if (snd_hctl_elem_info(element, info) >= 0) {
      control.chosen = snd_ctl_elem_info_get_item_name(info);
    }
  }
  return control;
}

}  // namespace

std::vector<MixerControl> readMixer(int card) {
  const OpenMixer mixer(card);
  std::vector<MixerControl> controls;
  for (auto* element = mixer.first(); element; element = snd_hctl_elem_next(element)) {
    if (auto control = readControl(element)) controls.push_back(std::move(*control));
  }
  return controls;
}

bool writeMixerSwitch(int card, unsigned id, bool isOn) {
  const OpenMixer mixer(card);
  snd_hctl_elem_t* element = mixer.first();
  while (element && snd_hctl_elem_get_numid(element) != id) element = snd_hctl_elem_next(element);
  snd_ctl_elem_info_t* info = nullptr;
  snd_ctl_elem_info_alloca(&info);
  if (!element || snd_hctl_elem_info(element, info) < 0 ||
      snd_ctl_elem_info_get_type(info) != SND_CTL_ELEM_TYPE_BOOLEAN) {
    return false;
  }

  snd_ctl_elem_value_t* value = nullptr;
  snd_ctl_elem_value_alloca(&value);
  for (unsigned channel = 0; channel < snd_ctl_elem_info_get_count(info); ++channel) {
    snd_ctl_elem_value_set_boolean(value, channel, isOn);
  }
  return snd_hctl_elem_write(element, value) >= 0;
}

}  // namespace alsa_bridge
