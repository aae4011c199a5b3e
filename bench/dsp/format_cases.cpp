#include <memory>
#include <utility>

#include "case.h"
#include "dsp/sample_format.h"
#include "support/random.h"

namespace bench {
namespace {

using namespace alsa_bridge;

constexpr std::pair<SampleFormat, const char*> kFormats[] = {{SampleFormat::S16, "S16"},
                                                             {SampleFormat::S24, "S24"},
                                                             {SampleFormat::S24_3, "S24_3"},
                                                             {SampleFormat::S32, "S32"},
                                                             {SampleFormat::Float, "float"}};

enum class Direction { Decode, Encode, EncodeDithered };

struct Conversion {
  Conversion(SampleFormat sampleFormat, size_t samples)
      : format(sampleFormat),
        audio(check::Random(1).noise(samples)),
        bytes(samples * bytesPerSample(format)) {
    convert(Direction::Encode);
  }

  void convert(Direction direction) {
    if (direction == Direction::Decode)
      return decode(format, bytes.data(), audio.data(), audio.size());
    encode(format, audio.data(), bytes.data(), audio.size(),
           direction == Direction::EncodeDithered ? &dither : nullptr);
  }

  SampleFormat format;
  std::vector<float> audio;
  std::vector<char> bytes;
  Dither dither;
};

void add(Cases& cases, const std::string& name, SampleFormat format, Direction direction,
         size_t channels) {
  for (const size_t frames : kBlockSizes) {
    const auto conversion = std::make_shared<Conversion>(format, frames * channels);
    const auto run = [=](size_t blocks) {
      for (size_t i = 0; i < blocks; i++) conversion->convert(direction);
      return blocks * frames;
    };
    cases.push_back({.group = "formats",
                     .name = name,
                     .channels = channels,
                     .blockFrames = frames,
                     .run = run});
  }
}

}  // namespace

Cases formatCases() {
  Cases cases;
  for (const size_t channels : kChannelCounts) {
    for (const auto& [format, formatName] : kFormats) {
      const std::string name = formatName;
      add(cases, "from " + name, format, Direction::Decode, channels);
      add(cases, "to " + name, format, Direction::Encode, channels);
      if (precisionBits(format) > 24) continue;
      add(cases, "to " + name + ", dithered", format, Direction::EncodeDithered, channels);
    }
  }
  return cases;
}

}  // namespace bench
