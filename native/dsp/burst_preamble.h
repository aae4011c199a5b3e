#pragma once

#include <cstdint>
#include <optional>
#include <span>

// IEC 61937 carries compressed sound as 16-bit words in the place of samples. Each data burst is
// Pa, Pb (two fixed words), Pc (the type), Pd (the length), the payload, and zeros up to the next.
namespace alsa_bridge {

constexpr uint16_t kPa = 0xf872;

// Some interleaved frames, around one sample that may be Pa.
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

// Pa and Pb alone turn up in loud noise about twice a day. So this also wants either the four zero
// words that the standard puts before them, or the sync word of the payload that Pc names.
std::optional<Preamble> readPreamble(const Excerpt& excerpt);

}  // namespace alsa_bridge
