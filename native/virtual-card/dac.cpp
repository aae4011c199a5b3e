#include "virtual-card/dac.h"

#include <array>

namespace alsa_bridge::virtual_card {
namespace {

// Under 0.2 s of sound: few system calls, and a test that listens along is not far behind.
constexpr size_t kFlushBytes = 1 << 16;

}  // namespace

Dac::Dac(const Settings& settings) : file_(settings.playedFile, O_WRONLY | O_APPEND) {
  if (file_.isOpen()) unwritten_.reserve(4 * kFlushBytes);
  if (!settings.cableOutFile.empty()) cable_.emplace(settings.cableOutFile);
}

void Dac::prepare() {
  log(Entry::kPrepared, {});
  if (cable_) cable_->prepare();
}

void Dac::start(const Crystal& crystal, double delaySeconds) {
  delaySeconds_ = delaySeconds;
  for (Stretch stretch : crystal.stretches()) {
    stretch.startTime += delaySeconds;
    log(Entry::kStretch, stretch);
    if (cable_ && stretch.firstFrame == 0) cable_->start(stretch);
  }
}

void Dac::stop(double time) {
  log(Entry::kStopped, {0, 0, time + delaySeconds_, 0});
  flush();
  if (cable_) cable_->stop(time + delaySeconds_);
}

void Dac::play(const Samples& in, int64_t firstFrame, int64_t frames, int64_t dueFrame) {
  const int64_t late = std::max<int64_t>(0, dueFrame - firstFrame);
  if (late >= frames) return;
  if (cable_) {
    for (int64_t i = late; i < frames; i++) cable_->put(firstFrame + i, in.stereo(i));
  }
  if (!file_.isOpen()) return;
  log(Entry::kFrames, {firstFrame + late, firstFrame + frames, 0, 0});
  auto* logged = static_cast<StereoFrame*>(extendLog((frames - late) * sizeof(StereoFrame)));
  for (int64_t i = late; i < frames; i++) logged[i - late] = in.stereo(i);
  if (unwritten_.size() >= kFlushBytes) flush();
}

void Dac::log(Entry kind, const Stretch& fields) {
  if (!file_.isOpen()) return;
  const std::array entry{static_cast<double>(kind), static_cast<double>(fields.firstFrame),
                         static_cast<double>(fields.endFrame), fields.startTime,
                         fields.frameSeconds};
  std::memcpy(extendLog(sizeof entry), entry.data(), sizeof entry);
}

void* Dac::extendLog(size_t bytes) {
  unwritten_.resize(unwritten_.size() + bytes);
  return &unwritten_[unwritten_.size() - bytes];
}

void Dac::flush() {
  file_.append(unwritten_.data(), unwritten_.size());
  unwritten_.clear();
}

}  // namespace alsa_bridge::virtual_card
