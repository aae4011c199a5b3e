#include "dsp/burst_preamble.h"

#include <algorithm>
#include <cmath>

namespace alsa_bridge {
namespace {

constexpr uint16_t kPb = 0x4e1f;
constexpr uint16_t kTypeMask = 0x1f;
constexpr int kZeroWords = 4;

struct DataType {
  uint16_t number;
  int repetitionFrames;
  uint16_t syncWord;  // that the payload starts with
};

constexpr DataType kDataTypes[] = {
    {1, 1536, 0x0b77},    // AC-3
    {11, 512, 0x7ffe},    // DTS type I
    {12, 1024, 0x7ffe},   // DTS type II
    {13, 2048, 0x7ffe},   // DTS type III
    {17, 16384, 0x0100},  // DTS-HD
    {21, 6144, 0x0b77},   // E-AC-3
    {22, 15360, 0x079e},  // TrueHD
};
// For pauses, MPEG, AAC and the rest. A pause may follow a burst of E-AC-3.
constexpr int kOtherRepetitionFrames = 6144;

// The top 16 bits, whatever the width of the sample was.
uint16_t wordOf(float sample) {
  return static_cast<uint16_t>(static_cast<int32_t>(std::floor(sample * 0x1p15f)));
}

// The words that run through some neighbouring channels, frame by frame, counted from Pa.
class Words {
 public:
  Words(const Excerpt& excerpt, int firstChannel, int channels, bool areSidesSwapped)
      : excerpt_(excerpt),
        firstChannel_(firstChannel),
        channels_(channels),
        flip_(areSidesSwapped ? 1 : 0),
        start_((Excerpt::kFramesBefore * channels + excerpt.channel - firstChannel) ^ flip_) {}

  uint16_t operator[](int index) const {
    const int place = (start_ + index) ^ flip_;
    return wordOf(excerpt_.samples[place / channels_ * excerpt_.channels + firstChannel_ +
                                   place % channels_]);
  }

  // Two whole frames at least, so that sound on any of the channels rules it out.
  [[nodiscard]] bool followZeros() const {
    for (int back = 1; back <= std::max(kZeroWords, 2 * channels_); back++) {
      if ((*this)[-back] != 0) return false;
    }
    return true;
  }

 private:
  const Excerpt& excerpt_;
  int firstChannel_;
  int channels_;
  int flip_;
  int start_;
};

std::optional<Preamble> readFrom(const Excerpt& excerpt, int firstChannel, int channels) {
  for (const bool areSidesSwapped : {false, true}) {
    if (areSidesSwapped && channels % 2 != 0) break;
    const Words words(excerpt, firstChannel, channels, areSidesSwapped);
    if (words[0] != kPa || words[1] != kPb) continue;
    // No Pc here: the stream has one pair, and the other channels are merely silent.
    if (channels > 2 && words[2] == 0) continue;
    const auto* type = std::ranges::find(kDataTypes, words[2] & kTypeMask, &DataType::number);
    const bool isKnown = type != std::end(kDataTypes);
    if (words.followZeros() || (isKnown && words[4] == type->syncWord)) {
      return Preamble{firstChannel, channels,
                      isKnown ? type->repetitionFrames : kOtherRepetitionFrames};
    }
  }
  return std::nullopt;
}

}  // namespace

std::optional<Preamble> readPreamble(const Excerpt& excerpt) {
  // HDMI's high bit rates run through all the channels. Anything else has one pair, which on an
  // interface may be any pair, beside others that carry sound.
  if (const auto preamble = readFrom(excerpt, 0, excerpt.channels)) return preamble;
  const int left = excerpt.channel & ~1;
  return excerpt.channels > 2 && left + 2 <= excerpt.channels ? readFrom(excerpt, left, 2)
                                                              : std::nullopt;
}

}  // namespace alsa_bridge
