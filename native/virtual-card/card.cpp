#include "virtual-card/card.h"

#include <sys/timerfd.h>

#include <utility>

namespace alsa_bridge::virtual_card {
namespace {

// The timer fires this long after a pointer step, so that rounding cannot put it before.
constexpr double kTimerMarginSeconds = 1e-6;

bool contains(const std::vector<unsigned>& values, unsigned value) {
  return std::ranges::find(values, value) != values.end();
}

}  // namespace

Card::Card(snd_config_t* entry, snd_pcm_stream_t stream)
    : settings_(entry),
      claim_(settings_, stream == SND_PCM_STREAM_PLAYBACK),
      timer_(timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC)) {
  const double now = settings_.now();
  unplugAt_ = settings_.faults.firstStrike(Fault::kUnplug, now);
  stuckAt_ = std::min(settings_.faults.firstStrike(Fault::kWedge, now),
                      settings_.faults.firstStrike(Fault::kSilentUnplug, now));
  mayHang_ = !settings_.faults.isActive(Fault::kHang, now);
  if (stream == SND_PCM_STREAM_PLAYBACK) {
    if (!crystal_.isEven()) refuseOpen(EINVAL);  // the log of what was played could not show it
    dac_.emplace(settings_);
  } else {
    adc_.emplace(settings_, crystal_);
  }
  io_.poll_fd = timer_.get();
  io_.poll_events = POLLIN;
}

int Card::checkHardwareParameters() const {
  const double now = settings_.now();
  if (now >= unplugAt_) return -ENODEV;
  if (settings_.faults.isActive(Fault::kTunerBusy, now)) return -EBUSY;
  const ssize_t periodBytes = snd_pcm_format_size(io_.format, io_.period_size * io_.channels);
  const bool isRejected = contains(settings_.rejectedRates, io_.rate) ||
                          contains(settings_.rejectedFormats, io_.format) ||
                          static_cast<double>(periodBytes) < settings_.rejectPeriodBytesUnder;
  return isRejected ? -EINVAL : 0;
}

int Card::setSoftwareParameters(const snd_pcm_sw_params_t* parameters) {
  snd_pcm_sw_params_get_avail_min(parameters, &availMin_);
  snd_pcm_sw_params_get_stop_threshold(parameters, &stopThreshold_);
  armTimer();
  return 0;
}

int Card::prepare() {
  const double now = settings_.now();
  if (now >= unplugAt_) return -ENODEV;
  halt(SND_PCM_STATE_PREPARED, now);
  position_ = 0;
  steps_.configure(io_.rate, static_cast<int64_t>(io_.period_size));
  if (dac_) dac_->prepare();
  armTimer();
  return 0;
}

int Card::start() {
  const double now = settings_.now();
  if (now >= unplugAt_) return -ENODEV;
  if (std::exchange(failNextStart_, false)) return -EPIPE;
  const FaultSchedule& faults = settings_.faults;
  suspendAt_ = faults.firstStrike(Fault::kSuspend, now);
  doubleXrunAt_ = faults.firstStrike(Fault::kDoubleXrun, now);
  xrunAt_ = std::exchange(xrunAtNextStart_, false)
                ? now
                : std::min(faults.firstStrike(Fault::kXrun, now), doubleXrunAt_);
  crystal_.start(now, io_.rate, stuckAt_);
  if (adc_) adc_->start(converterDelaySeconds());
  if (dac_) dac_->start(crystal_, converterDelaySeconds());
  snd_pcm_ioplug_set_state(&io_, SND_PCM_STATE_RUNNING);
  armTimer();
  return 0;
}

int Card::stop() {
  halt(SND_PCM_STATE_SETUP, std::min(settings_.now(), unplugAt_));
  return 0;
}

// Like most drivers, the card cannot carry on where it slept: it must be prepared anew.
int Card::resume() {
  if (io_.state == SND_PCM_STATE_SUSPENDED) snd_pcm_ioplug_set_state(&io_, SND_PCM_STATE_XRUN);
  return 0;
}

snd_pcm_sframes_t Card::pointer() {
  advance();
  armTimer();
  return position_;
}

snd_pcm_sframes_t Card::transfer(void* bytes, int64_t frames) {
  if (adc_ && settings_.faults.isActive(Fault::kReadError, settings_.now())) return -EIO;
  while (mayHang_ && settings_.faults.isActive(Fault::kHang, settings_.now())) usleep(10'000);
  const Samples samples(bytes, io_.format, io_.channels);
  if (adc_) adc_->capture(samples, applicationPosition(), frames);
  if (dac_) {
    const int64_t dueFrame = isRunning() ? crystal_.positionAt(settings_.now()) : 0;
    dac_->play(samples, applicationPosition(), frames, dueFrame);
  }
  armTimer(frames);
  return frames;
}

int Card::delay(snd_pcm_sframes_t* frames) {
  advance();
  *frames = dac_ ? applicationPosition() - position_ : available();
  *frames += std::lround(converterDelaySeconds() * io_.rate);
  if (io_.state == SND_PCM_STATE_DISCONNECTED) return -ENODEV;
  if (io_.state == SND_PCM_STATE_SUSPENDED) return -ESTRPIPE;
  return io_.state == SND_PCM_STATE_XRUN ? -EPIPE : 0;
}

unsigned short Card::pollEvents() {
  advance();
  armTimer();
  const unsigned short ready = dac_ ? POLLOUT : POLLIN;
  if (hasFailed()) return ready | POLLERR;
  const bool claimsReady = available() >= static_cast<int64_t>(availMin_) ||
                           settings_.faults.isActive(Fault::kEmptyPoll, settings_.now());
  return claimsReady ? ready : 0;
}

bool Card::isRunning() const {
  return io_.state == SND_PCM_STATE_RUNNING || io_.state == SND_PCM_STATE_DRAINING;
}

bool Card::hasFailed() const { return !isRunning() && io_.state != SND_PCM_STATE_PREPARED; }

int64_t Card::available() const {
  return position_ - applicationPosition() + (dac_ ? static_cast<int64_t>(io_.buffer_size) : 0);
}

double Card::converterDelaySeconds() const {
  const double bufferSeconds = static_cast<double>(io_.buffer_size) / io_.rate;
  return settings_.delayMs * 1e-3 + std::min(settings_.queueMs * 1e-3, bufferSeconds);
}

void Card::halt(snd_pcm_state_t state, double time) {
  if (dac_ && isRunning()) dac_->stop(time);
  snd_pcm_ioplug_set_state(&io_, state);
}

void Card::advance() {
  const double now = settings_.now();
  if (now >= unplugAt_) {
    halt(SND_PCM_STATE_DISCONNECTED, unplugAt_);
  } else if (!isRunning()) {
    return;
  } else if (now >= suspendAt_) {
    failNextStart_ = settings_.failStartAfterSuspend;
    halt(SND_PCM_STATE_SUSPENDED, suspendAt_);
  } else if (now >= xrunAt_) {
    xrunAtNextStart_ = now >= doubleXrunAt_;
    halt(SND_PCM_STATE_XRUN, xrunAt_);
  } else {
    position_ = std::max(position_, steps_.positionAt(now));
    const bool ranOut =
        available() > 0 && static_cast<snd_pcm_uframes_t>(available()) >= stopThreshold_;
    if (ranOut && io_.state == SND_PCM_STATE_RUNNING) halt(SND_PCM_STATE_XRUN, now);
  }
}

// Now, or at the first period interrupt that has work, or when a fault strikes.
double Card::nextWakeUp(int64_t justMoved) const {
  const int64_t missing = static_cast<int64_t>(availMin_) - (available() - justMoved);
  if (hasFailed() || missing <= 0) return 0;
  if (!isRunning()) return unplugAt_;
  const auto period = static_cast<int64_t>(io_.period_size);
  const int64_t interrupt = (position_ + missing + period - 1) / period * period;
  return std::min({steps_.timeToReach(interrupt) + kTimerMarginSeconds, unplugAt_, suspendAt_,
                   xrunAt_, settings_.faults.firstStrike(Fault::kEmptyPoll, settings_.now())});
}

void Card::armTimer(int64_t justMoved) {
  const double time = nextWakeUp(justMoved);
  if (time == armedFor_) return;
  armedFor_ = time;
  itimerspec when{};  // all zeros disarms it
  if (time != kNever) {
    double seconds = 0;
    const double fraction = std::modf(settings_.epoch + time, &seconds);
    when.it_value.tv_sec = static_cast<time_t>(seconds);
    when.it_value.tv_nsec = std::max(1L, static_cast<long>(fraction * 1e9));
  }
  timerfd_settime(timer_.get(), TFD_TIMER_ABSTIME, &when, nullptr);
}

}  // namespace alsa_bridge::virtual_card
