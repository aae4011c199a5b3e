#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>

// Compressed sound travels as 16-bit words in the place of samples. In IEC 61937 each data burst is
// Pa, Pb (two fixed words), Pc (the type), Pd (the length), the payload, and zeros up to the next.
// DTS from a CD or a WAV file has no such preamble: its frames simply follow one another.
namespace alsa_bridge {

// The words that a burst can start with: Pa, and the first sync word of DTS with 16 or 14 bits to a
// word, in either byte order.
constexpr std::array<uint16_t, 5> kFirstWords{0xf872, 0x7ffe, 0xfe7f, 0x1fff, 0xff1f};

// Some interleaved frames, around one sample that may be the first word of a burst.
struct Excerpt {
  // Enough for mono, where each frame is one word.
  static constexpr int kFramesBefore = 4;
  static constexpr int kFramesAfter = 6;
  static constexpr int kFrames = kFramesBefore + 1 + kFramesAfter;

  std::span<const float> samples;
  int channels;
  int channel;  // of that sample, in frame kFramesBefore
};

struct Preamble {
  // The channels that carry the words.
  int firstChannel;
  int channels;
  // From one burst of this type to the next, at most.
  int repetitionFrames;
};

// Any two given words turn up in loud noise about twice a day. So Pa and Pb count only after the
// four zero words that the standard puts before them, or before the sync word of the payload that
// Pc names. The sync words of DTS count only with a valid frame header.
std::optional<Preamble> readPreamble(const Excerpt& excerpt);

}  // namespace alsa_bridge
