#include "dsp/burst_preamble.h"

#include <algorithm>
#include <cmath>

namespace alsa_bridge {
namespace {

constexpr uint16_t kPa = kFirstWords[0];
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

// The words that run through some neighbouring channels, frame by frame, counted from the first.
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

// Reads a DTS frame bit by bit. Its first word tells the byte order and how many bits a word holds.
class DtsBits {
 public:
  explicit DtsBits(const Words& words)
      : words_(words),
        areBytesSwapped_(words[0] == 0xfe7f || words[0] == 0xff1f),
        bitsInWord_(word(0) == 0x1fff ? 14 : 16) {}

  [[nodiscard]] bool areBytesSwapped() const { return areBytesSwapped_; }

  // Skips the 32 bits of the sync pattern, and says whether they are there.
  bool takeSync() {
    const uint16_t second = bitsInWord_ == 14 ? 0xe800 : 0x8001;
    return word(1) == second && take(16) == 0x7ffe && take(16) == 0x8001;
  }

  int take(int count) {
    int value = 0;
    for (const int end = position_ + count; position_ < end; position_++) {
      const int shift = bitsInWord_ - 1 - position_ % bitsInWord_;
      value = value << 1 | (word(position_ / bitsInWord_) >> shift & 1);
    }
    return value;
  }

 private:
  [[nodiscard]] uint16_t word(int index) const {
    const uint16_t raw = words_[index];
    return areBytesSwapped_ ? static_cast<uint16_t>(raw << 8 | raw >> 8) : raw;
  }

  const Words& words_;
  bool areBytesSwapped_;
  int bitsInWord_;
  int position_ = 0;
};

// These two give the frames from this burst to the next, if the words start one.

std::optional<int> readIec61937(const Words& words, int channels) {
  if (words[1] != kPb) return std::nullopt;
  // With no Pc here, the stream has one pair of channels, and the others are merely silent.
  if (channels > 2 && words[2] == 0) return std::nullopt;
  const auto* type = std::ranges::find(kDataTypes, words[2] & kTypeMask, &DataType::number);
  const bool isKnown = type != std::end(kDataTypes);
  if (!words.followZeros() && !(isKnown && words[4] == type->syncWord)) return std::nullopt;
  return isKnown ? type->repetitionFrames : kOtherRepetitionFrames;
}

std::optional<int> readBareDts(const Words& words) {
  DtsBits bits(words);
  if (!bits.takeSync()) return std::nullopt;
  const bool isNormalFrame = bits.take(6) == 0x3f;  // FTYPE and SHORT
  bits.take(1);                                     // CPF
  const int frames = 32 * (bits.take(7) + 1);       // NBLKS
  const int bytes = bits.take(14) + 1;              // FSIZE
  const int channelLayout = bits.take(6);           // AMODE
  const int rateCode = bits.take(4);                // SFREQ

  // With its bytes swapped, the header of a longer frame is five quiet samples, which PCM does
  // have.
  const bool isUsualLength =
      frames == 512 || frames == 1024 || (frames == 2048 && !bits.areBytesSwapped());
  const bool fitsInStereo = bytes >= 96 && bytes <= 4 * frames;
  const bool isUsualRate = rateCode == 3 || rateCode == 8 || rateCode == 13;  // 32, 44.1, 48 kHz
  const bool isValid =
      isNormalFrame && isUsualLength && fitsInStereo && channelLayout < 16 && isUsualRate;
  return isValid ? std::optional(frames) : std::nullopt;
}

std::optional<Preamble> readFrom(const Excerpt& excerpt, int firstChannel, int channels) {
  for (const bool areSidesSwapped : {false, true}) {
    if (areSidesSwapped && channels % 2 != 0) break;
    const Words words(excerpt, firstChannel, channels, areSidesSwapped);
    const auto frames = words[0] == kPa ? readIec61937(words, channels) : readBareDts(words);
    if (frames) return Preamble{firstChannel, channels, *frames};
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
