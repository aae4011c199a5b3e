#include "alsa/pcm_names.h"

#include <algorithm>
#include <cstdlib>
#include <initializer_list>
#include <memory>
#include <string_view>

#include "alsa/configuration.h"
#include "alsa/quiet.h"

namespace alsa_bridge {
namespace {

// libasound's own limit, which ends aliases that lead back to themselves.
constexpr int kMaxHops = 64;

using OwnedConfig = std::unique_ptr<snd_config_t, decltype(&snd_config_delete)>;

// The configuration, with this thread's error messages silenced while it is held.
class Definitions {
 public:
  snd_config_t* root() const { return configuration_.root.get(); }

  // The definition with its arguments filled in. It lives as long as this object.
  snd_config_t* expand(const char* base, const std::string& name) {
    snd_config_t* found = nullptr;
    if (!root() || snd_config_search_definition(root(), base, name.c_str(), &found) < 0) {
      return nullptr;
    }
    return expanded_.emplace_back(found, snd_config_delete).get();
  }

 private:
  QuietAlsa quiet_;
  Configuration configuration_ = currentConfiguration();
  std::vector<OwnedConfig> expanded_;
};

snd_config_t* child(snd_config_t* node, const char* key) {
  snd_config_t* found = nullptr;
  return node && snd_config_search(node, key, &found) >= 0 ? found : nullptr;
}

bool isCompound(const snd_config_t* node) {
  return snd_config_get_type(node) == SND_CONFIG_TYPE_COMPOUND;
}

std::string textOf(const snd_config_t* node) {
  char* ascii = nullptr;
  if (!node || snd_config_get_ascii(node, &ascii) < 0) return {};
  const std::unique_ptr<char, decltype(&std::free)> owner(ascii, std::free);
  return ascii ? ascii : "";
}

std::string idOf(const snd_config_t* node) {
  const char* id = nullptr;
  return snd_config_get_id(node, &id) >= 0 && id ? id : "";
}

std::string inQuotes(const std::string& text) {
  std::string result = "\"";
  for (const char character : text) {
    if (character == '"' || character == '\\') result += '\\';
    result += character;
  }
  return result + '"';
}

// Not by snd_config_save, whose dotted keys lose entries on their way through a PCM's arguments.
std::string settingsOf(snd_config_t* node, std::initializer_list<std::string_view> leftOut = {}) {
  std::string text;
  if (!node) return text;
  snd_config_iterator_t position, next;
  snd_config_for_each(position, next, node) {
    snd_config_t* entry = snd_config_iterator_entry(position);
    const std::string id = idOf(entry);
    if (std::ranges::find(leftOut, id) != leftOut.end()) continue;
    text += (text.empty() ? "" : " ") + id + ' ';
    if (isCompound(entry)) {
      text += '{' + settingsOf(entry) + '}';
    } else {
      const bool isString = snd_config_get_type(entry) == SND_CONFIG_TYPE_STRING;
      text += isString ? inQuotes(textOf(entry)) : textOf(entry);
    }
  }
  return text;
}

PcmDefinition::Hardware hardwareOf(snd_config_t* node) {
  PcmDefinition::Hardware hardware{textOf(child(node, "card"))};
  if (auto* device = child(node, "device")) snd_config_get_integer(device, &hardware.device);
  if (auto* sub = child(node, "subdevice")) snd_config_get_integer(sub, &hardware.subdevice);
  return hardware;
}

std::string argumentsOf(const std::string& name) {
  const auto colon = name.find(':');
  return colon == std::string::npos ? "" : name.substr(colon);
}

}  // namespace

std::optional<PcmDefinition> resolvePcmName(const std::string& name, bool isCapture) {
  Definitions definitions;
  PcmDefinition definition;
  const auto lookUp = [&](const std::string& alias) {
    snd_config_t* found = definitions.expand("pcm", alias);
    if (found) definition.canonicalName = idOf(found) + argumentsOf(alias);
    return found;
  };

  snd_config_t* node = lookUp(name);
  for (int hop = 0; node && hop < kMaxHops; ++hop) {
    if (!isCompound(node)) {
      node = lookUp(textOf(node));
      continue;
    }
    const std::string type = textOf(child(node, "type"));
    if (type.empty()) break;
    if (type == "hw") definition.hardware = hardwareOf(node);

    const char* slaveKey = type != "asym" ? "slave" : isCapture ? "capture" : "playback";
    snd_config_t* slave = child(node, slaveKey);
    const bool isLast = !slave && type != "asym";
    if (slave && !isCompound(slave)) slave = definitions.expand("pcm_slave", textOf(slave));
    // These two only lead on to another PCM.
    if (type != "asym" && type != "empty") {
      definition.plugins.push_back({type, settingsOf(node, {"type", "slave", "hint", "comment"}),
                                    settingsOf(slave, {"pcm"}),
                                    child(node, "ttable") || child(node, "route_policy")});
    }
    if (isLast) return definition;
    node = child(slave, "pcm");
  }
  return std::nullopt;
}

std::vector<std::string> configuredPcmNames() {
  const Definitions definitions;
  std::vector<std::string> names;
  snd_config_t* pcms = child(definitions.root(), "pcm");
  if (!pcms || !isCompound(pcms)) return names;
  snd_config_iterator_t position, next;
  snd_config_for_each(position, next, pcms) {
    snd_config_t* pcm = snd_config_iterator_entry(position);
    const bool isTemplate =
        isCompound(pcm) ? child(pcm, "@args") != nullptr : textOf(pcm).starts_with("cards.pcm");
    if (!isTemplate) names.push_back(idOf(pcm));
  }
  return names;
}

}  // namespace alsa_bridge
