#pragma once

#include <cmath>
#include <cstddef>
#include <numbers>
#include <vector>

namespace check {

inline double decibels(double amplitudeRatio) { return 20 * std::log10(amplitudeRatio); }

// The same sine in every channel, at phase 0 in frame `zeroFrame`.
inline std::vector<float> tone(double cyclesPerFrame, double amplitude, size_t frames,
                               size_t channels = 1, double zeroFrame = 0) {
  std::vector<float> audio;
  audio.reserve(frames * channels);
  for (size_t frame = 0; frame < frames; frame++) {
    const double cycles = cyclesPerFrame * (static_cast<double>(frame) - zeroFrame);
    audio.insert(audio.end(), channels,
                 static_cast<float>(amplitude * std::sin(2 * std::numbers::pi * cycles)));
  }
  return audio;
}

struct ToneFit {
  double amplitude;
  double phaseRadians;
  // All that is not the tone, up to half the rate and unweighted, relative to the tone.
  double thdNoiseDb;
};

// The least-squares sine of a known frequency through the first channel.
inline ToneFit fitTone(const float* audio, size_t frames, double cyclesPerFrame,
                       size_t channels = 1) {
  std::vector<double> sines(frames);
  std::vector<double> cosines(frames);
  double sineSquares = 0, cosineSquares = 0, crossed = 0, alongSine = 0, alongCosine = 0;
  for (size_t i = 0; i < frames; i++) {
    const double radians = 2 * std::numbers::pi * cyclesPerFrame * static_cast<double>(i);
    sines[i] = std::sin(radians);
    cosines[i] = std::cos(radians);
    sineSquares += sines[i] * sines[i];
    cosineSquares += cosines[i] * cosines[i];
    crossed += sines[i] * cosines[i];
    alongSine += sines[i] * audio[i * channels];
    alongCosine += cosines[i] * audio[i * channels];
  }
  const double determinant = sineSquares * cosineSquares - crossed * crossed;
  const double sinePart = (alongSine * cosineSquares - alongCosine * crossed) / determinant;
  const double cosinePart = (alongCosine * sineSquares - alongSine * crossed) / determinant;
  double restSquares = 0;
  for (size_t i = 0; i < frames; i++) {
    const double rest = audio[i * channels] - sinePart * sines[i] - cosinePart * cosines[i];
    restSquares += rest * rest;
  }
  const double amplitude = std::hypot(sinePart, cosinePart);
  return {amplitude, std::atan2(cosinePart, sinePart),
          decibels(std::sqrt(2 * restSquares / static_cast<double>(frames)) / amplitude)};
}

}  // namespace check
