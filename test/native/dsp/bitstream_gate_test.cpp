#include "dsp/bitstream_gate.h"

#include <algorithm>
#include <vector>

#include "dsp/sample_format.h"
#include "support/random.h"
#include "support/test.h"
#include "support/tone.h"

using namespace alsa_bridge;

namespace {

using Floats = std::vector<float>;

constexpr int kRate = 48000;

struct Codec {
  const char* name;
  uint16_t type;
  size_t repetitionFrames;
  uint16_t syncWord;
};

constexpr Codec kAc3{"AC-3", 1, 1536, 0x0b77};
constexpr Codec kEac3{"E-AC-3", 21, 6144, 0x0b77};
constexpr Codec kTrueHd{"TrueHD", 22, 15360, 0x079e};
constexpr Codec kPause{"pause", 3, 3, 0};
constexpr Codec kCodecs[] = {kAc3,
                             kEac3,
                             {"DTS I", 11, 512, 0x7ffe},
                             {"DTS II", 12, 1024, 0x7ffe},
                             {"DTS III", 13, 2048, 0x7ffe},
                             {"DTS-HD", 17, 16384, 0x0100},
                             kTrueHd,
                             {"AAC", 7, 1024, 0xfff1}};

float sampleOf(uint32_t word) { return static_cast<int16_t>(word) * 0x1p-15f; }

// Stereo bursts of random payload, each followed by `zeroWords`.
Floats bursts(const Codec& codec, size_t count, size_t zeroWords = 8) {
  check::Random random(codec.type);
  Floats audio;
  const size_t words = 2 * codec.repetitionFrames;
  for (size_t burst = 1; burst <= count; burst++) {
    // The upper bits of Pc differ from stream to stream.
    for (const uint32_t word :
         {0xf872u, 0x4e1fu, codec.type | 0x0500u, 0x2000u, uint32_t{codec.syncWord}}) {
      audio.push_back(sampleOf(word));
    }
    while (audio.size() + zeroWords < burst * words) audio.push_back(sampleOf(random.bits()));
    audio.resize(burst * words);
  }
  return audio;
}

// A DTS frame header. The defaults are those of ffmpeg's encoder for 5.1 at 48 kHz.
struct DtsHeader {
  uint32_t typeAndDeficit = 0x3f;
  uint32_t frames = 512;
  uint32_t bytes = 1792;
  uint32_t channelLayout = 9;
  uint32_t rateCode = 13;
};

// Stereo DTS frames of random payload, with no IEC 61937 around them.
Floats bareDts(DtsHeader header, int bitsInWord = 16, bool areBytesSwapped = false) {
  std::vector<bool> headerBits;
  for (const auto& [value, width] : {std::pair{0x7ffe8001u, 32},
                                     {header.typeAndDeficit, 6},
                                     {0, 1},
                                     {header.frames / 32 - 1, 7},
                                     {header.bytes - 1, 14},
                                     {header.channelLayout, 6},
                                     {header.rateCode, 4}}) {
    for (int bit = width - 1; bit >= 0; bit--) headerBits.push_back(value >> bit & 1);
  }
  check::Random random(bitsInWord);
  Floats audio;
  for (size_t index = 0; index < 4 * 2 * header.frames; index++) {
    uint32_t word = 0;
    size_t bit = index % (2 * header.frames) * bitsInWord;
    for (const size_t end = bit + bitsInWord; bit < end; bit++) {
      word = word << 1 | (bit < headerBits.size() ? headerBits[bit] : random.bits() & 1);
    }
    if (bitsInWord == 14 && word & 0x2000) word |= 0xc000;
    audio.push_back(sampleOf(areBytesSwapped ? word << 8 | word >> 8 : word));
  }
  return audio;
}

Floats operator+(Floats first, const Floats& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

Floats music(size_t frames, size_t channels = 2) {
  return check::tone(0.02, 0.5, frames, channels, 0.3);
}

struct Gated {
  Floats audio;  // What a ring would hold at the end.
  bool hasMuted = false;
  bool isMuting = false;

  [[nodiscard]] bool isSilent(size_t first, size_t end) const {
    return std::all_of(audio.begin() + first, audio.begin() + end,
                       [](float each) { return each == 0; });
  }
  [[nodiscard]] bool isSilent() const { return isSilent(0, audio.size()); }
};

Gated gated(Floats audio, int channels = 2, int rate = kRate, size_t longestBlock = 300) {
  BitstreamGate gate(rate, channels);
  check::Random random(longestBlock);
  Gated result;
  for (int64_t done = 0, total = std::ssize(audio) / channels; done < total;) {
    const int64_t frames = std::min<int64_t>(random.upTo(longestBlock), total - done);
    float* block = &audio[done * channels];
    const int64_t earlier = std::min(gate.apply(block, frames), done);
    std::fill(block - earlier * channels, block, 0.f);
    result.hasMuted |= gate.isMuting();
    done += frames;
  }
  result.audio = std::move(audio);
  result.isMuting = gate.isMuting();
  return result;
}

}  // namespace

TEST_CASE("every type is silent, wherever in a burst it is joined") {
  for (const Codec& codec : kCodecs) {
    const Floats stream = bursts(codec, 4);
    for (const size_t skipped :
         {size_t{2}, codec.repetitionFrames, 2 * codec.repetitionFrames - 8}) {
      INFO(doctest::String(codec.name), " less ", skipped, " words");
      const Gated result = gated({stream.begin() + skipped, stream.end()});
      CHECK(result.isSilent());
      CHECK(result.isMuting);
    }
  }
}

TEST_CASE("it is found in every sample format, whatever the bits below the words hold") {
  using enum SampleFormat;
  for (const SampleFormat format : {S16, S24, S24_3, S32, Float}) {
    INFO("format ", static_cast<int>(format));
    Floats audio = bursts(kAc3, 3);
    check::Random random(1);
    for (float& sample : audio)
      sample += format == S16 ? 0 : static_cast<float>(random.upTo(255)) * 0x1p-23f;
    std::vector<char> bytes(audio.size() * bytesPerSample(format));
    encode(format, audio.data(), bytes.data(), audio.size(), nullptr);
    decode(format, bytes.data(), audio.data(), audio.size());
    CHECK(gated(audio).isSilent());
  }
}

TEST_CASE("it is found one sample late, with the sides exchanged, and in blocks of any length") {
  for (const size_t late : {0, 1}) {
    for (const bool areSidesSwapped : {false, true}) {
      for (const size_t longestBlock : {1, 7, 5000}) {
        INFO(late, " late, swapped ", areSidesSwapped, ", blocks up to ", longestBlock);
        Floats audio = Floats(late) + bursts(kAc3, 3) + Floats(late);
        for (size_t i = 0; areSidesSwapped && i < audio.size(); i += 2)
          std::swap(audio[i], audio[i + 1]);
        CHECK(gated(audio, 2, kRate, longestBlock).isSilent());
      }
    }
  }
}

TEST_CASE("the first burst is silent straight after PCM, and so are bursts with no zeros between") {
  const Gated result = gated(music(5000) + bursts(kAc3, 20, 0));
  CHECK(result.isSilent(2 * 5000, result.audio.size()));
  CHECK(std::equal(result.audio.begin(), result.audio.begin() + 2 * 3400, music(5000).begin()));
}

TEST_CASE("pauses, a lost preamble and a long gap let nothing through") {
  Floats damaged = bursts(kEac3, 4);
  damaged[2 * kEac3.repetitionFrames] = 0.1f;
  // The shortest pause bursts leave no room for zeros, so only every few have them.
  const Floats pauses = bursts(kPause, 100, 0) + Floats(4);
  Floats audio = damaged;
  for (int i = 0; i < 100; i++) audio = std::move(audio) + pauses;
  CHECK(gated(audio + Floats(2 * kRate) + bursts(kAc3, 3)).isSilent());
}

TEST_CASE("PCM fades back in within half a second, at any rate and after any type") {
  for (const int rate : {32000, 48000, 192000}) {
    for (const Codec& codec : {kAc3, kEac3, kTrueHd}) {
      INFO(rate, " Hz after ", doctest::String(codec.name));
      const Floats stream = bursts(codec, 1);
      const Floats steady(rate, 0.5f);
      const Gated result = gated(stream + steady, 2, rate);
      CHECK(!result.isMuting);
      const auto pcm = result.audio.begin() + stream.size();
      CHECK_LE((std::find(pcm, result.audio.end(), 0.5f) - pcm) / 2, 0.42 * rate);
      const auto isJump = [](float before, float after) {
        return std::abs(after - before) > 0.002;
      };
      const bool hasJump =
          std::adjacent_find(pcm, result.audio.end(), isJump) != result.audio.end();
      CHECK(!hasJump);
    }
  }
}

TEST_CASE("a stream that runs through one channel or all eight silences them all") {
  CHECK(gated(bursts(kAc3, 3), 1).isSilent());
  for (const int channels : {6, 8}) {
    for (const Codec& codec : {kEac3, kTrueHd}) {
      INFO(channels, " channels of ", doctest::String(codec.name));
      CHECK(gated(bursts(codec, 3), channels).isSilent());
    }
  }
}

TEST_CASE("a stream on one pair of many leaves the others their sound") {
  const Floats stream = bursts(kAc3, 4);
  for (const size_t left : {0, 2, 6}) {
    INFO("from channel ", left);
    Floats audio = music(stream.size() / 2, 8);
    // They are silent at the second burst, and must not stay so.
    std::fill_n(&audio[8 * 1500], 8 * 100, 0.f);
    Floats expected = audio;
    for (size_t i = 0; i < stream.size(); i++) {
      audio[i / 2 * 8 + left + i % 2] = stream[i];
      expected[i / 2 * 8 + left + i % 2] = 0;
    }
    const Floats out = gated(audio, 8).audio;
    // The frames before the block with the first preamble are silenced in all channels.
    CHECK(std::equal(out.begin() + 8 * 8, out.end(), expected.begin() + 8 * 8));
  }
}

TEST_CASE("the DTS of these tests starts with the words of real streams") {
  const auto startsWith = [](const Floats& audio, std::vector<uint32_t> words) {
    return std::ranges::equal(std::span(audio).first(words.size()), words, {}, {}, sampleOf);
  };
  CHECK(startsWith(bareDts({.bytes = 2048}), {0x7ffe, 0x8001, 0xfc3c, 0x7ff2}));
  CHECK(startsWith(bareDts({.frames = 1024}, 14), {0x1fff, 0xe800, 0x07f1}));
  CHECK(startsWith(bareDts({.frames = 1024}, 14, true), {0xff1f, 0x00e8, 0xf107}));
}

TEST_CASE("DTS with no preamble is silent, in each packing and wherever it is joined") {
  for (const int bitsInWord : {16, 14}) {
    for (const bool areBytesSwapped : {false, true}) {
      for (const DtsHeader header : {DtsHeader{}, {.frames = 1024, .bytes = 3584, .rateCode = 8}}) {
        INFO(bitsInWord, " bits, swapped ", areBytesSwapped, ", ", header.frames, " frames");
        Floats stream = bareDts(header, bitsInWord, areBytesSwapped);
        CHECK(gated(stream, 2, kRate, 7).isSilent());
        CHECK(gated({stream.begin() + 10, stream.end()}).isSilent());
        CHECK(gated(Floats(1) + stream + Floats(1)).isSilent());
        for (size_t i = 0; i < stream.size(); i += 2) std::swap(stream[i], stream[i + 1]);
        CHECK(gated(stream).isSilent());
      }
    }
  }
  CHECK(gated(bareDts({.frames = 2048, .rateCode = 3})).isSilent());
}

TEST_CASE("the sync words of DTS mute nothing without a valid header") {
  for (const DtsHeader header : {DtsHeader{.typeAndDeficit = 0x3e},
                                 {.frames = 544},
                                 {.bytes = 95},
                                 {.bytes = 2049},
                                 {.channelLayout = 16},
                                 {.rateCode = 0}}) {
    for (const int bitsInWord : {16, 14}) CHECK(!gated(bareDts(header, bitsInWord)).hasMuted);
  }
}

TEST_CASE("PCM that looks like the start of DTS passes unchanged") {
  // Clipped sound in opposite phase that stops dead, and a quiet wave in opposite phase.
  for (const auto& words : {std::vector<uint32_t>{0x7ffe, 0x8001, 0x7ffe, 0x8001, 0xffff, 0, 0},
                            {0xfe7f, 0x0180, 0xfcfc, 0x0270, 0xfb34}}) {
    Floats audio = music(100);
    std::ranges::transform(words, audio.begin() + 100, sampleOf);
    CHECK(gated(audio).audio == audio);
  }
}

TEST_CASE("PCM passes unchanged, even if it holds both words of the preamble again and again") {
  for (const int channels : {1, 2, 3, 8}) {
    INFO(channels, " channels");
    check::Random random(channels);
    Floats audio = Floats(2 * 3 * 8) + random.noise(2 * kRate);
    for (size_t i = 100; i + 3 < audio.size();
         i += channels == 2 ? 2 * kAc3.repetitionFrames : 17) {
      audio[i] = sampleOf(0xf872);
      audio[i + 1] = sampleOf(0x4e1f);
      audio[i + 2] = sampleOf(kAc3.type);
    }
    const Gated result = gated(audio, channels);
    CHECK(!result.hasMuted);
    CHECK(std::ranges::equal(result.audio, audio));
  }
}
