#include "backend/alsa/pcm_handle.h"

#include <algorithm>

#include "alsa/configuration.h"
#include "alsa/pcm_names.h"
#include "alsa/quiet.h"
#include "backend/alsa/negotiate.h"
#include "backend/alsa/speakers.h"
#include "rt/time_limit.h"
#include "rt/time_limit_signal.h"
#include "stream/capture_stream.h"

namespace alsa_bridge {
namespace {

// The plugins behind a name that have a ttable or a route policy.
std::vector<PcmDefinition::Plugin> routingPlugins(const PcmRequest& request) {
  auto definition = resolvePcmName(request.name, request.direction == Direction::Capture);
  if (!definition) return {};
  std::erase_if(definition->plugins, [](const auto& plugin) { return !plugin.routesChannels; });
  return definition->plugins;
}

}  // namespace

std::optional<PcmFailure> Pcm::open(const PcmRequest& request) {
  const QuietAlsa quiet;
  withholdRealtimeFromThread();
  const auto routing = routingPlugins(request);
  // Look through a `plug` layer first: our conversions are better, and it hides the true format.
  // But a plug that routes channels must be free to have more or fewer than its slave.
  const bool plugRoutes =
      std::ranges::any_of(routing, [](const auto& plugin) { return plugin.type == "plug"; });
  auto failure = openWithMode(request, SND_PCM_NO_AUTO_RESAMPLE | SND_PCM_NO_AUTO_FORMAT |
                                           (plugRoutes ? 0 : SND_PCM_NO_AUTO_CHANNELS));
  if (failure && failure->errorNumber == EINVAL) failure = openWithMode(request, 0);
  // A sound server's plugin may have set a time limit, or started a real-time thread.
  enforceTimeLimit();
  if (failure) return failure;
  if (format_.isServer) surviveTimeLimit();
  // libasound works out the map behind a ttable as if for a playback, which is wrong for a capture.
  const bool isMapWrong = !routing.empty() && request.direction == Direction::Capture;
  format_.speakers = isMapWrong ? Speakers{} : readSpeakers(handle_, format_.channels);
  return std::nullopt;
}

std::optional<PcmFailure> Pcm::openWithMode(const PcmRequest& request, int mode) {
  const auto stream =
      request.direction == Direction::Capture ? SND_PCM_STREAM_CAPTURE : SND_PCM_STREAM_PLAYBACK;
  const Configuration configuration = currentConfiguration();
  int result = configuration.error;
  if (result == 0) {
    result = snd_pcm_open_lconf(&handle_, request.name.c_str(), stream, SND_PCM_NONBLOCK | mode,
                                configuration.root.get());
  }
  if (result < 0) {
    handle_ = nullptr;
    return PcmFailure{PcmFailure::Stage::Open, -result, ""};
  }
  result = negotiate(handle_, request, format_);
  if (result == 0) result = configureThresholds();
  if (result == 0) return std::nullopt;
  PcmFailure failure{PcmFailure::Stage::Configure, -result,
                     result == -EINVAL ? describeOffers(handle_) : ""};
  close();
  return failure;
}

int Pcm::configureThresholds() {
  snd_pcm_sw_params_t* params = nullptr;
  snd_pcm_sw_params_alloca(&params);
  if (const int result = snd_pcm_sw_params_current(handle_, params); result < 0) return result;
  // PulseAudio also waits for this much after an underrun that it does not report.
  snd_pcm_sw_params_set_start_threshold(handle_, params, 1);
  if (snd_pcm_stream(handle_) == SND_PCM_STREAM_PLAYBACK) {
    // Erases the frames that have been played, so that an underrun is silent instead of a repeat.
    snd_pcm_uframes_t boundary = 0;
    snd_pcm_sw_params_get_boundary(params, &boundary);
    snd_pcm_sw_params_set_silence_threshold(handle_, params, 0);
    snd_pcm_sw_params_set_silence_size(handle_, params, boundary);
  }
  return snd_pcm_sw_params(handle_, params);
}

int Pcm::start(int64_t silenceFrames) {
  const QuietAlsa quiet;
  // Even when it is prepared: PulseAudio learns of the thresholds only here.
  snd_pcm_drop(handle_);
  if (const int result = snd_pcm_prepare(handle_); result < 0) return result;
  if (silenceFrames > 0) {
    const std::vector<char> silence(silenceFrames * format_.frameBytes());
    const int64_t written = write(silence.data(), silenceFrames);
    if (written != silenceFrames) return written < 0 ? static_cast<int>(written) : -EIO;
  }
  // The write starts a playback, which has run dry already if this thread was held up since.
  const snd_pcm_state_t state = snd_pcm_state(handle_);
  if (state == SND_PCM_STATE_XRUN) return -EPIPE;
  if (state == SND_PCM_STATE_SUSPENDED) return -ESTRPIPE;
  if (state != SND_PCM_STATE_RUNNING) {
    if (const int result = snd_pcm_start(handle_); result < 0) return result;
  }
  descriptors_.resize(
      std::clamp<int>(snd_pcm_poll_descriptors_count(handle_), 0, CaptureStream::kMostDescriptors));
  return std::min(0, snd_pcm_poll_descriptors(handle_, descriptors_.data(), descriptors_.size()));
}

void Pcm::close() {
  if (!handle_) return;
  const QuietAlsa quiet;
  snd_pcm_drop(handle_);
  snd_pcm_close(handle_);
  handle_ = nullptr;
}

int Pcm::position(PcmPosition& position) {
  const QuietAlsa quiet;
  snd_pcm_sframes_t available = 0;
  snd_pcm_sframes_t delay = 0;
  if (const int result = snd_pcm_avail_delay(handle_, &available, &delay); result < 0) {
    return result;
  }
  position = {available, delay};
  // Not every plugin notices that its pointers have crossed.
  return available > format_.bufferFrames ? -EPIPE : 0;
}

int64_t Pcm::read(void* frames, int64_t count) {
  const QuietAlsa quiet;
  const int64_t result =
      (format_.usesMmap ? snd_pcm_mmap_readi : snd_pcm_readi)(handle_, frames, count);
  return result == -EAGAIN ? 0 : result;
}

int64_t Pcm::write(const void* frames, int64_t count) {
  const QuietAlsa quiet;
  const int64_t result =
      (format_.usesMmap ? snd_pcm_mmap_writei : snd_pcm_writei)(handle_, frames, count);
  return result == -EAGAIN ? 0 : result;
}

int Pcm::acknowledge(std::span<pollfd> polled) {
  const QuietAlsa quiet;
  unsigned short events = 0;
  return snd_pcm_poll_descriptors_revents(handle_, polled.data(), polled.size(), &events);
}

}  // namespace alsa_bridge
