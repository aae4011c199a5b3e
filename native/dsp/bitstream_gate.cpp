#include "dsp/bitstream_gate.h"

#include <algorithm>
#include <cmath>

namespace alsa_bridge {
namespace {

// The silence lasts this long after a preamble: past one lost burst of E-AC-3, and past several of
// any shorter type. It is counted in frames, since a card may not run at the rate that it claims.
constexpr int64_t kShortestHoldFrames = 12800;
// Sound is to be back within half a second of PCM.
constexpr double kLongestHoldSeconds = 0.4;
constexpr double kFadeSeconds = 0.01;
constexpr int64_t kChunkSamples = 128;
// Stands for what came before the first frame, which must not pass for the zeros before a burst.
constexpr float kUnknownSample = 0.5f;

bool mayBeWord(float sample, uint16_t word) {
  constexpr float kStep = 0x1p-15f;
  const float middle = (static_cast<float>(static_cast<int16_t>(word)) + 0.5f) * kStep;
  return std::abs(sample - middle) <= kStep / 2;
}

bool mayStartBurst(float sample) {
  return std::ranges::any_of(kFirstWords, [=](uint16_t word) { return mayBeWord(sample, word); });
}

// It has no early exit, so that the compiler can test a vector of samples at a time.
bool mayHoldFirstWord(const float* samples, int64_t count) {
  int found = 0;
  for (int64_t i = 0; i < count; i++) {
    for (const uint16_t word : kFirstWords) found |= mayBeWord(samples[i], word) ? -1 : 0;
  }
  return found != 0;
}

}  // namespace

BitstreamGate::BitstreamGate(int rate, int channels)
    : channels_(channels),
      longestHoldFrames_(std::lround(kLongestHoldSeconds * rate)),
      fadeFrames_(std::lround(kFadeSeconds * rate)),
      recent_(static_cast<size_t>(Excerpt::kFrames - 1) * channels, kUnknownSample),
      excerpt_(static_cast<size_t>(Excerpt::kFrames) * channels),
      silences_(channels) {}

int64_t BitstreamGate::apply(float* audio, int64_t frames) {
  // A sample is examined once the words after it have come.
  const int64_t lag = Excerpt::kFramesAfter * channels_;
  const int64_t end = frames * channels_ - lag;
  int64_t earlierFrames = scan(audio, -lag, std::min<int64_t>(0, end));
  for (int64_t first = 0; first < end; first += kChunkSamples) {
    const int64_t count = std::min(kChunkSamples, end - first);
    if (mayHoldFirstWord(audio + first, count)) {
      earlierFrames = std::max(earlierFrames, scan(audio, first, first + count));
    }
  }
  remember(audio, frames);
  silence(audio, frames);
  blockStart_ += frames;
  return earlierFrames;
}

bool BitstreamGate::isMuting() const {
  return std::ranges::any_of(silences_, [&](Silence each) { return each.end > blockStart_; });
}

float BitstreamGate::sampleAt(const float* audio, int64_t index) const {
  return index < 0 ? recent_[recent_.size() + index] : audio[index];
}

int64_t BitstreamGate::scan(const float* audio, int64_t first, int64_t end) {
  int64_t earlierFrames = 0;
  for (int64_t index = first; index < end; index++) {
    if (mayStartBurst(sampleAt(audio, index)))
      earlierFrames = std::max(earlierFrames, examine(audio, index));
  }
  return earlierFrames;
}

// Starts or prolongs a silence if a burst starts here. Gives the earlier frames that it covers.
int64_t BitstreamGate::examine(const float* audio, int64_t index) {
  const int channel = static_cast<int>((index + std::ssize(recent_)) % channels_);
  const int64_t first = index - channel - Excerpt::kFramesBefore * channels_;
  for (int64_t i = 0; i < std::ssize(excerpt_); i++) excerpt_[i] = sampleAt(audio, first + i);
  const auto preamble = readPreamble({excerpt_, channels_, channel});
  if (!preamble) return 0;

  const int64_t frame = blockStart_ + (index - channel) / channels_;
  const int64_t repetition = preamble->repetitionFrames;
  const int64_t hold =
      std::min(std::max(kShortestHoldFrames, 5 * repetition / 4), longestHoldFrames_);
  int64_t earlierFrames = 0;
  for (Silence& silence :
       std::span(silences_).subspan(preamble->firstChannel, preamble->channels)) {
    if (silence.end < frame + Excerpt::kFramesAfter) {
      const bool touchesBlock = silence.end + fadeFrames_ > blockStart_;
      if (!touchesBlock) silence.begin = frame - repetition;
      earlierFrames = std::max<int64_t>(0, blockStart_ - (frame - repetition));
    }
    silence.end = std::max(silence.end, frame + hold);
  }
  return earlierFrames;
}

void BitstreamGate::remember(const float* audio, int64_t frames) {
  const int64_t samples = frames * channels_;
  const int64_t fresh = std::min<int64_t>(samples, std::ssize(recent_));
  std::shift_left(recent_.begin(), recent_.end(), fresh);
  std::copy_n(audio + samples - fresh, fresh, recent_.end() - fresh);
}

void BitstreamGate::silence(float* audio, int64_t frames) const {
  for (int channel = 0; channel < channels_; channel++) {
    const auto [begin, end] = silences_[channel];
    const int64_t last = std::min(blockStart_ + frames, end + fadeFrames_);
    for (int64_t frame = std::max(blockStart_, begin); frame < last; frame++) {
      float& sample = audio[(frame - blockStart_) * channels_ + channel];
      sample = frame < end
                   ? 0
                   : sample * static_cast<float>(frame - end) / static_cast<float>(fadeFrames_);
    }
  }
}

}  // namespace alsa_bridge
