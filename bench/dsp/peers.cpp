#include "peers.h"

#include <cmath>
#include <cstdint>
#include <memory>
#include <stdexcept>

#if __has_include(<samplerate.h>)
#include <samplerate.h>
#endif
#if __has_include(<soxr.h>)
#include <soxr.h>
#endif
#if __has_include(<speex/speex_resampler.h>)
#include <speex/speex_resampler.h>
#endif
#if __has_include(<zita-resampler/vresampler.h>)
#include <zita-resampler/vresampler.h>
#endif

namespace bench {
namespace {

// A peer that fails, or leaves input unread, must not be timed as if it had done the work.
[[maybe_unused]] void require(bool worked, const char* peer) {
  if (!worked) throw std::runtime_error(std::string(peer) + " failed to resample");
}

void addSamplerate(Peers& peers) {
#if __has_include(<samplerate.h>)
  const auto add = [&](const char* name, int converter) {
    const auto open = [=](int inRate) -> Stream {
      int error = 0;
      const std::shared_ptr<SRC_STATE> state(src_new(converter, 2, &error), src_delete);
      require(error == 0, name);
      return [=](const float* in, float* out) {
        SRC_DATA data{};
        data.data_in = in;
        data.input_frames = kPeriodFrames;
        data.data_out = out;
        data.output_frames = kMostOutFrames;
        data.src_ratio = kOutRate / (inRate * kDrift);
        require(src_process(state.get(), &data) == 0 && data.input_frames_used == kPeriodFrames,
                name);
        return static_cast<size_t>(data.output_frames_gen);
      };
    };
    peers.installed.push_back({name, open});
  };
  add(kSamplerateBest, SRC_SINC_BEST_QUALITY);
  add("libsamplerate medium", SRC_SINC_MEDIUM_QUALITY);
  add("libsamplerate fastest", SRC_SINC_FASTEST);
#else
  peers.missing.push_back({"libsamplerate", "libsamplerate0-dev"});
#endif
}

void addSoxr(Peers& peers) {
#if __has_include(<soxr.h>)
  const auto open = [](int inRate) -> Stream {
    const soxr_quality_spec_t quality = soxr_quality_spec(SOXR_HQ, SOXR_VR);
    const double ratio = inRate * kDrift / kOutRate;
    soxr_error_t error = nullptr;
    // At a variable rate, the two rates give the largest ratio that will be asked for.
    const std::shared_ptr<soxr> state(soxr_create(ratio, 1, 2, &error, nullptr, &quality, nullptr),
                                      soxr_delete);
    require(error == nullptr && soxr_set_io_ratio(state.get(), ratio, 0) == nullptr, "soxr");
    return [=](const float* in, float* out) {
      size_t used = 0;
      size_t made = 0;
      const soxr_error_t failure =
          soxr_process(state.get(), in, kPeriodFrames, &used, out, kMostOutFrames, &made);
      require(failure == nullptr && used == kPeriodFrames, "soxr");
      return made;
    };
  };
  peers.installed.push_back({"soxr variable rate", open});
#else
  peers.missing.push_back({"soxr", "libsoxr-dev"});
#endif
}

void addSpeex(Peers& peers) {
#if __has_include(<speex/speex_resampler.h>)
  for (const int quality : {10, 5}) {
    const auto open = [=](int inRate) -> Stream {
      // The ratio is a fraction, and this scale makes both of its parts whole.
      constexpr int kScale = 50;
      int error = 0;
      const std::shared_ptr<SpeexResamplerState> state(
          speex_resampler_init_frac(2, std::lround(inRate * kDrift * kScale), kOutRate * kScale,
                                    inRate, kOutRate, quality, &error),
          speex_resampler_destroy);
      require(error == 0, "speexdsp");
      return [=](const float* in, float* out) {
        uint32_t used = kPeriodFrames;
        uint32_t made = kMostOutFrames;
        const int failure =
            speex_resampler_process_interleaved_float(state.get(), in, &used, out, &made);
        require(failure == 0 && used == kPeriodFrames, "speexdsp");
        return size_t{made};
      };
    };
    peers.installed.push_back({"speexdsp " + std::to_string(quality), open});
  }
#else
  peers.missing.push_back({"speexdsp", "libspeexdsp-dev"});
#endif
}

void addZita(Peers& peers) {
#if __has_include(<zita-resampler/vresampler.h>)
  const auto open = [](int inRate) -> Stream {
    const auto state = std::make_shared<VResampler>();
    require(state->setup(static_cast<double>(kOutRate) / inRate, 2, 32) == 0, kZita);
    state->set_rratio(1 / kDrift);
    return [=](const float* in, float* out) {
      state->inp_data = const_cast<float*>(in);
      state->inp_count = kPeriodFrames;
      state->out_data = out;
      state->out_count = kMostOutFrames;
      state->process();
      require(state->inp_count == 0, kZita);
      return kMostOutFrames - state->out_count;
    };
  };
  peers.installed.push_back({kZita, open});
#else
  peers.missing.push_back({"zita-resampler", "libzita-resampler-dev"});
#endif
}

}  // namespace

Peers findPeers() {
  Peers peers;
  addZita(peers);
  addSamplerate(peers);
  addSoxr(peers);
  addSpeex(peers);
  return peers;
}

}  // namespace bench
