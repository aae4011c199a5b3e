#include "virtual-card/settings.h"

#include <array>
#include <ctime>
#include <locale>
#include <sstream>
#include <string_view>
#include <system_error>

namespace alsa_bridge::virtual_card {
namespace {

// In the order of `Fault`.
constexpr auto kFaultNames = std::to_array<std::string_view>(
    {"unplug", "silentUnplug", "busy", "denied", "tunerBusy", "suspend", "xrun", "doubleXrun",
     "stall", "wedge", "emptyPoll", "zeros", "readError", "notReady", "hungOpen", "clip", "hang"});

std::string text(snd_config_t* entry, const char* key) {
  snd_config_t* node = nullptr;
  const char* value = "";
  if (snd_config_search(entry, key, &node) == 0) snd_config_get_string(node, &value);
  return value;
}

std::istringstream words(snd_config_t* entry, const char* key) {
  std::istringstream stream(text(entry, key));
  stream.imbue(std::locale::classic());
  return stream;
}

double number(snd_config_t* entry, const char* key, double fallback = 0) {
  double value = 0;
  return words(entry, key) >> value ? value : fallback;
}

bool flag(snd_config_t* entry, const char* key) { return text(entry, key) == "true"; }

template <typename Number = unsigned>
std::vector<Number> numbers(snd_config_t* entry, const char* key) {
  std::vector<Number> values;
  auto stream = words(entry, key);
  for (Number value = 0; stream >> value;) values.push_back(value);
  return values;
}

std::vector<unsigned> formatList(snd_config_t* entry, const char* key) {
  std::vector<unsigned> values;
  auto stream = words(entry, key);
  for (std::string name; stream >> name;) {
    values.push_back(static_cast<unsigned>(snd_pcm_format_value(name.c_str())));
  }
  return values;
}

std::vector<RateChange> rateChanges(snd_config_t* entry) {
  std::vector<RateChange> changes;
  auto stream = words(entry, "trueRates");
  for (RateChange change{}; stream >> change.time >> change.rate;) changes.push_back(change);
  std::ranges::sort(changes, {}, &RateChange::time);
  return changes;
}

FaultSchedule faultSchedule(snd_config_t* entry) {
  FaultSchedule schedule;
  auto stream = words(entry, "faults");
  std::string name;
  for (double start = 0, length = 0; stream >> name >> start >> length;) {
    const auto* found = std::ranges::find(kFaultNames, name);
    if (found == kFaultNames.end()) throw std::system_error(EINVAL, std::generic_category());
    const auto kind = static_cast<Fault>(found - kFaultNames.begin());
    schedule.windows.push_back({kind, start, start + length});
  }
  return schedule;
}

}  // namespace

Settings::Settings(snd_config_t* entry)
    : epoch(number(entry, "epoch")),
      formats(formatList(entry, "formats")),
      channels(numbers(entry, "channels")),
      rates(numbers(entry, "rates")),
      periodBytes(numbers(entry, "periodBytes")),
      bufferBytes(numbers(entry, "bufferBytes")),
      periods(numbers(entry, "periods")),
      periodCounts(numbers(entry, "periodCounts")),
      mmap(flag(entry, "mmap")),
      rejectedRates(numbers(entry, "rejectedRates")),
      rejectedFormats(formatList(entry, "rejectedFormats")),
      rejectPeriodBytesUnder(number(entry, "rejectPeriodBytesUnder")),
      ppm(number(entry, "ppm")),
      stepMs(number(entry, "stepMs")),
      stepSpreadMs(number(entry, "stepSpreadMs")),
      jitterMs(number(entry, "jitterMs")),
      trueRates(rateChanges(entry)),
      wanderPpm(number(entry, "wanderPpm")),
      wanderSeconds(number(entry, "wanderSeconds")),
      lossEverySeconds(number(entry, "lossEverySeconds")),
      lossMs(number(entry, "lossMs")),
      delayMs(number(entry, "delayMs")),
      queueMs(number(entry, "queueMs")),
      toneHz(number(entry, "toneHz")),
      rightToneHz(number(entry, "rightToneHz")),
      gain(number(entry, "gain", 1)),
      dcOffset(number(entry, "dcOffset")),
      noise(number(entry, "noise")),
      channelTonesHz(numbers<double>(entry, "channelTonesHz")),
      channelMap(text(entry, "channelMap")),
      stereoAsMono(flag(entry, "stereoAsMono")),
      cableDelayMs(number(entry, "cableDelayMs")),
      faults(faultSchedule(entry)),
      failStartAfterSuspend(flag(entry, "failStartAfterSuspend")),
      swapSidesAfterRestart(flag(entry, "swapSidesAfterRestart")),
      staleMsAfterRestart(number(entry, "staleMsAfterRestart")),
      playedFile(text(entry, "playedFile")),
      eventFile(text(entry, "eventFile")),
      lockFile(text(entry, "lockFile")),
      cableInFile(text(entry, "cableInFile")),
      cableOutFile(text(entry, "cableOutFile")),
      clipFile(text(entry, "clipFile")) {}

double Settings::now() const {
  timespec time{};
  clock_gettime(CLOCK_MONOTONIC, &time);
  return static_cast<double>(time.tv_sec) - epoch + static_cast<double>(time.tv_nsec) * 1e-9;
}

}  // namespace alsa_bridge::virtual_card
