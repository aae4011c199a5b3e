#include "backend/alsa/negotiate.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <memory>
#include <new>
#include <string_view>
#include <vector>

namespace alsa_bridge {
namespace {

struct FormatEntry {
  SampleFormat ours;
  snd_pcm_format_t alsa;
};

constexpr FormatEntry kWidestFirst[] = {
    {SampleFormat::S32, SND_PCM_FORMAT_S32_LE}, {SampleFormat::Float, SND_PCM_FORMAT_FLOAT_LE},
    {SampleFormat::S24, SND_PCM_FORMAT_S24_LE}, {SampleFormat::S24_3, SND_PCM_FORMAT_S24_3LE},
    {SampleFormat::S16, SND_PCM_FORMAT_S16_LE},
};

// 48 kHz leads because some grabbers list many rates and work at that one only.
constexpr unsigned kPreferredRates[] = {48000, 44100, 96000, 88200, 32000};

// Only the dump names a plugin, and it goes on through any layers above it.
void findSoundServer(snd_pcm_t* pcm, PcmFormat& format) {
  snd_output_t* output = nullptr;
  if (snd_output_buffer_open(&output) < 0) return;
  snd_pcm_dump(pcm, output);
  char* text = nullptr;
  const size_t length = snd_output_buffer_string(output, &text);
  const std::string_view dump(text, length);
  format.isServer =
      dump.find("<-> PipeWire") != dump.npos || dump.find("<-> PulseAudio") != dump.npos;
  snd_output_close(output);
}

// The parameter sets that are still open. A copy can be narrowed without harm to the original.
class Space {
 public:
  explicit Space(snd_pcm_t* pcm) : params_(allocate()) {
    error = snd_pcm_hw_params_any(pcm, *this);
  }
  Space(const Space& other) : params_(allocate()) { snd_pcm_hw_params_copy(*this, other); }
  Space& operator=(const Space&) = delete;
  operator snd_pcm_hw_params_t*() const { return params_.get(); }

  int error = 0;

 private:
  using Owner = std::unique_ptr<snd_pcm_hw_params_t, decltype(&snd_pcm_hw_params_free)>;
  static Owner allocate() {
    snd_pcm_hw_params_t* params = nullptr;
    if (snd_pcm_hw_params_malloc(&params) < 0) throw std::bad_alloc();
    return {params, snd_pcm_hw_params_free};
  }
  Owner params_;
};

// Walks rates, channels, formats and sizes from best to worst until the driver accepts a set:
// drivers do reject what they advertised.
class Search {
 public:
  Search(snd_pcm_t* pcm, const PcmRequest& request, PcmFormat& chosen)
      : pcm_(pcm), request_(request), chosen_(chosen) {}

  int run() {
    findSoundServer(pcm_, chosen_);
    Space space(pcm_);
    if (space.error < 0) return space.error;
    chosen_.usesMmap = snd_pcm_hw_params_set_access(pcm_, space, SND_PCM_ACCESS_RW_INTERLEAVED) < 0;
    if (chosen_.usesMmap &&
        snd_pcm_hw_params_set_access(pcm_, space, SND_PCM_ACCESS_MMAP_INTERLEAVED) < 0) {
      return -EINVAL;
    }
    if (request_.preferMono96k && tryRate(space, 96000, {1})) return result_;
    for (const std::vector<int>& counts : channelCounts()) {
      for (const unsigned rate : rates(space)) {
        if (tryRate(space, rate, counts)) return result_;
      }
    }
    return result_;
  }

 private:
  double periodSeconds() const {
    return chosen_.isServer ? request_.serverPeriodSeconds.value_or(request_.periodSeconds)
                            : request_.periodSeconds;
  }

  // Groups of channel counts, best first. Each group is tried at every rate before the next.
  std::vector<std::vector<int>> channelCounts() const {
    if (request_.channels) return {{*request_.channels}};
    const int fewest = std::max(2, request_.neededChannels);
    std::vector<int> enough;
    std::vector<int> tooFew;
    for (int count = fewest; count <= kMaxChannels; ++count) enough.push_back(count);
    for (int count = fewest - 1; count >= 1; --count) {
      (count >= request_.neededChannels ? enough : tooFew).push_back(count);
    }
    return {enough, tooFew};
  }

  std::vector<unsigned> rates(const Space& space) const {
    if (request_.rate) return {static_cast<unsigned>(*request_.rate)};
    std::vector<unsigned> found(std::begin(kPreferredRates), std::end(kPreferredRates));
    unsigned nearest = kPreferredRates[0];
    if (snd_pcm_hw_params_set_rate_near(pcm_, Space(space), &nearest, nullptr) == 0 &&
        nearest >= kLowestRate && nearest <= kHighestRate &&
        std::find(found.begin(), found.end(), nearest) == found.end()) {
      found.push_back(nearest);
    }
    return found;
  }

  // Each step returns true when the search is over, for better or worse.
  bool tryRate(Space space, unsigned rate, const std::vector<int>& counts) {
    // "Near", since a rate that is no whole number (bt87x) cannot be set exactly.
    unsigned granted = rate;
    if (snd_pcm_hw_params_set_rate_near(pcm_, space, &granted, nullptr) < 0 || granted != rate) {
      return false;
    }
    chosen_.rate = static_cast<int>(rate);
    return std::ranges::any_of(counts, [&](int count) { return tryChannels(space, count); });
  }

  bool tryChannels(Space space, int channels) {
    if (snd_pcm_hw_params_set_channels(pcm_, space, channels) < 0) return false;
    chosen_.channels = channels;
    return std::any_of(std::begin(kWidestFirst), std::end(kWidestFirst), [&](FormatEntry entry) {
      return request_.format.value_or(entry.ours) == entry.ours && tryFormat(space, entry);
    });
  }

  bool tryFormat(Space space, FormatEntry entry) {
    if (snd_pcm_hw_params_set_format(pcm_, space, entry.alsa) < 0) return false;
    chosen_.format = entry.ours;
    unsigned twoPeriods = 2;
    snd_pcm_hw_params_set_periods_min(pcm_, space, &twoPeriods, nullptr);
    snd_pcm_uframes_t shortest = 0;
    snd_pcm_hw_params_get_period_size_min(space, &shortest, nullptr);
    chosen_.shortestPeriodFrames = static_cast<int64_t>(shortest);

    const auto wanted =
        static_cast<snd_pcm_uframes_t>(std::max(1.0, std::round(periodSeconds() * chosen_.rate)));
    if (trySizes(space, wanted)) return true;
    // What drivers really accept is nearly always a power of two, and not too short.
    for (int doublings = 0; doublings <= 5; ++doublings) {
      if (trySizes(space, std::bit_floor(wanted) << doublings)) return true;
    }
    return false;
  }

  bool trySizes(Space space, snd_pcm_uframes_t period) {
    if (snd_pcm_hw_params_set_period_size_near(pcm_, space, &period, nullptr) < 0) return false;
    const auto wanted = static_cast<snd_pcm_uframes_t>(request_.bufferSeconds * chosen_.rate);
    snd_pcm_uframes_t longest = 0;
    snd_pcm_hw_params_get_buffer_size_max(space, &longest);
    const snd_pcm_uframes_t many = std::min(longest, std::max(wanted, 4 * period)) / period;
    for (const snd_pcm_uframes_t periods : {many, std::bit_floor(many), 8UL, 4UL, 2UL}) {
      if (install(space, period * periods)) return true;
    }
    return false;
  }

  bool install(Space space, snd_pcm_uframes_t buffer) {
    if (snd_pcm_hw_params_set_buffer_size_near(pcm_, space, &buffer) < 0) return false;
    result_ = snd_pcm_hw_params(pcm_, space);
    if (result_ < 0) {
      const bool isAboutParameters =
          result_ == -EINVAL || result_ == -ENOMEM || result_ == -ENOSPC || result_ == -EIO;
      return !isAboutParameters || ++rejections_ == kMostRejections;
    }
    snd_pcm_uframes_t period = 0;
    snd_pcm_hw_params_get_period_size(space, &period, nullptr);
    snd_pcm_hw_params_get_buffer_size(space, &buffer);
    chosen_.periodFrames = static_cast<int64_t>(period);
    chosen_.bufferFrames = static_cast<int64_t>(buffer);
    return true;
  }

  // Enough for every format at every preferred rate; a dead sound server would take thousands.
  static constexpr int kMostRejections = 1000;

  snd_pcm_t* pcm_;
  const PcmRequest& request_;
  PcmFormat& chosen_;
  int result_ = -EINVAL;
  int rejections_ = 0;
};

std::string describeRange(unsigned low, unsigned high) {
  return std::to_string(low) + (low == high ? "" : " to " + std::to_string(high));
}

}  // namespace

int negotiate(snd_pcm_t* pcm, const PcmRequest& request, PcmFormat& chosen) {
  return Search(pcm, request, chosen).run();
}

std::string describeOffers(snd_pcm_t* pcm) {
  const Space space(pcm);
  if (space.error < 0) return "";
  std::string formats;
  for (int number = 0; number <= SND_PCM_FORMAT_LAST; ++number) {
    const auto format = static_cast<snd_pcm_format_t>(number);
    const char* name = snd_pcm_format_name(format);
    if (!name || snd_pcm_hw_params_test_format(pcm, space, format) < 0) continue;
    formats.append(formats.empty() ? "" : " or ").append(name);
  }
  unsigned lowRate = 0, highRate = 0, fewest = 0, most = 0;
  snd_pcm_hw_params_get_rate_min(space, &lowRate, nullptr);
  snd_pcm_hw_params_get_rate_max(space, &highRate, nullptr);
  snd_pcm_hw_params_get_channels_min(space, &fewest);
  snd_pcm_hw_params_get_channels_max(space, &most);
  return formats + ", " + describeRange(lowRate, highRate) + " Hz, " + describeRange(fewest, most) +
         (most == 1 ? " channel" : " channels");
}

const char* formatName(SampleFormat format) {
  const auto* entry = std::find_if(std::begin(kWidestFirst), std::end(kWidestFirst),
                                   [&](FormatEntry each) { return each.ours == format; });
  return snd_pcm_format_name(entry->alsa);
}

std::optional<SampleFormat> formatNamed(const std::string& name) {
  for (const FormatEntry& entry : kWidestFirst) {
    if (name == snd_pcm_format_name(entry.alsa)) return entry.ours;
  }
  return std::nullopt;
}

}  // namespace alsa_bridge
