#include "virtual-card/adc.h"

#include <complex>
#include <fstream>
#include <iterator>
#include <numbers>
#include <utility>

#include "virtual-card/descriptor.h"
#include "virtual-card/scatter.h"

namespace alsa_bridge::virtual_card {
namespace {

// The analysis in test/support/signal/ expects these.
constexpr double kToneLevel = 0.5;
constexpr double kRampLevel = 0.8;
constexpr double kRampSeconds = 4;

// Steps a phasor rather than calling sin(), so that the card adds little to a benchmark's CPU time.
class Tone {
 public:
  Tone(double hertz, double time, double frameSeconds)
      : phase_(std::polar(kToneLevel, 2 * std::numbers::pi * hertz * time)),
        turn_(std::polar(1.0, 2 * std::numbers::pi * hertz * frameSeconds)) {}

  double next() {
    const double value = phase_.imag();
    phase_ *= turn_;
    return value;
  }

 private:
  std::complex<double> phase_, turn_;
};

double toneAt(double hertz, double time) {
  return kToneLevel * std::sin(2 * std::numbers::pi * hertz * time);
}

double rampAt(double time) {
  const double turns = time / kRampSeconds;
  return kRampLevel * (2 * (turns - std::floor(turns)) - 1);
}

// Near enough to Gaussian, with an RMS of 1.
double noiseAt(int64_t index) {
  return 2 * (scatter(3 * index) + scatter(3 * index + 1) + scatter(3 * index + 2)) - 3;
}

std::vector<char> readClip(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  if (!file) refuseOpen(ENOENT);
  return {std::istreambuf_iterator<char>(file), {}};
}

}  // namespace

Adc::Adc(const Settings& settings, const Crystal& crystal)
    : settings_(settings), crystal_(crystal) {
  if (!settings.cableInFile.empty()) cable_.emplace(settings.cableInFile);
  if (!settings.clipFile.empty()) clip_ = readClip(settings.clipFile);
}

void Adc::start(double delaySeconds) {
  const bool isRestart = std::exchange(hasStarted_, true);
  swapsSides_ = isRestart && settings_.swapSidesAfterRestart;
  delaySeconds_ = delaySeconds + (isRestart ? settings_.staleMsAfterRestart * 1e-3 : 0);
}

void Adc::capture(const Samples& out, int64_t firstFrame, int64_t frames) const {
  if (settings_.stereoAsMono) {
    captureStereoAsMono(out, firstFrame, frames);
    return;
  }
  const int64_t endFrame = firstFrame + frames;
  for (int64_t frame = firstFrame; frame < endFrame;) {
    const Stretch* stretch = crystal_.stretchOf(frame);
    if (!stretch) return;
    const int64_t partEnd = crystal_.isEven() ? std::min(endFrame, stretch->endFrame) : frame + 1;
    const Stretch part{frame, partEnd, crystal_.timeOf(frame) - delaySeconds_,
                       stretch->frameSeconds};
    captureStretch(out, frame - firstFrame, part);
    frame = part.endFrame;
  }
  overlayClip(out, firstFrame, frames);
}

void Adc::overlayClip(const Samples& out, int64_t firstFrame, int64_t frames) const {
  const size_t clipFrames = clip_.size() / out.frameBytes();
  if (clipFrames == 0) return;
  for (int64_t frame = firstFrame; frame < firstFrame + frames; frame++) {
    if (!settings_.faults.isActive(Fault::kClip, crystal_.timeOf(frame))) continue;
    out.putRawFrame(frame - firstFrame, &clip_[frame % clipFrames * out.frameBytes()]);
  }
}

void Adc::captureStretch(const Samples& out, int64_t outOffset, const Stretch& part) const {
  Tone leftTone(settings_.toneHz, part.startTime, part.frameSeconds);
  Tone rightTone(settings_.rightToneHz, part.startTime, part.frameSeconds);
  for (int64_t frame = part.firstFrame; frame < part.endFrame; frame++, outOffset++) {
    const double time = part.timeOf(frame);
    double left = leftTone.next();
    double right = settings_.rightToneHz > 0 ? rightTone.next() : rampAt(time);
    if (cable_) {
      const StereoFrame sent =
          cable_->sample(time - settings_.cableDelayMs * 1e-3, part.frameSeconds);
      left = sent.left;
      right = sent.right;
    }
    if (swapsSides_) std::swap(left, right);
    for (unsigned channel = 0; channel < out.channels(); channel++) {
      const int64_t sampleIndex = frame * out.channels() + channel;
      double value = channel == 0 ? left : right;
      if (channel < settings_.channelTonesHz.size()) {
        value = toneAt(settings_.channelTonesHz[channel], time);
      }
      out.put(outOffset, channel, condition(value, time, sampleIndex));
    }
  }
}

// The stream is right, left, right, left: each left sample belongs with the right one after it.
void Adc::captureStereoAsMono(const Samples& out, int64_t firstFrame, int64_t frames) const {
  for (int64_t frame = firstFrame; frame < firstFrame + frames; frame++) {
    const bool isLeft = (frame % 2 == 1) != swapsSides_;
    const double time = crystal_.timeOf(isLeft ? frame : frame - 1) - delaySeconds_;
    const double hertz = isLeft ? settings_.toneHz : settings_.rightToneHz;
    const double value = hertz > 0 ? toneAt(hertz, time) : rampAt(time);
    out.put(frame - firstFrame, 0, condition(value, time, frame));
  }
}

double Adc::condition(double value, double time, int64_t sampleIndex) const {
  if (settings_.faults.isActive(Fault::kZeros, time)) return 0;
  const double noise = settings_.noise > 0 ? settings_.noise * noiseAt(sampleIndex) : 0;
  return value * settings_.gain + settings_.dcOffset + noise;
}

}  // namespace alsa_bridge::virtual_card
