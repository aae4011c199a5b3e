#include "backend/file/wav_header.h"

#include <string_view>

namespace alsa_bridge {
namespace {

constexpr uint32_t kUnknownSize = UINT32_MAX;
constexpr int kPcmTag = 1;
constexpr int kFloatTag = 3;
constexpr int kExtensibleTag = 0xFFFE;
// What follows the tag in the GUID of a subformat.
constexpr std::string_view kGuidTail{"\x00\x00\x00\x00\x10\x00\x80\x00\x00\xAA\x00\x38\x9B\x71",
                                     14};
constexpr int kSizesChunkBytes = 28;

std::string littleEndian(uint64_t value, int bytes) {
  std::string text;
  for (int i = 0; i < bytes; ++i) text += static_cast<char>(value >> (8 * i));
  return text;
}

std::string chunk(const char* id, const std::string& body) {
  return id + littleEndian(body.size(), 4) + body;
}

uint32_t channelMask(int channels) {
  return channels == 1   ? 0x4
         : channels == 2 ? 0x3
         : channels == 6 ? 0x3F
         : channels == 8 ? 0x63F
                         : 0;
}

std::string formatChunk(const PcmFormat& format) {
  const int bits = 8 * bytesPerSample(format.format);
  const int tag = format.format == SampleFormat::Float ? kFloatTag : kPcmTag;
  const bool isPlain = bits == 16 && format.channels <= 2;
  std::string body = littleEndian(isPlain ? tag : kExtensibleTag, 2) +
                     littleEndian(format.channels, 2) + littleEndian(format.rate, 4) +
                     littleEndian(format.rate * format.frameBytes(), 4) +
                     littleEndian(format.frameBytes(), 2) + littleEndian(bits, 2);
  if (!isPlain) {
    const std::string extension = littleEndian(bits, 2) +
                                  littleEndian(channelMask(format.channels), 4) +
                                  littleEndian(tag, 2) + std::string(kGuidTail);
    body += littleEndian(extension.size(), 2) + extension;
  }
  return chunk("fmt ", body);
}

}  // namespace

Speakers wavSpeakers(int channels) {
  using enum Speaker;
  if (channels == 6) return {FrontLeft, FrontRight, Centre, Lfe, RearLeft, RearRight};
  if (channels == 8)
    return {FrontLeft, FrontRight, Centre, Lfe, RearLeft, RearRight, SideLeft, SideRight};
  return {};
}

std::string wavHeader(const PcmFormat& format, std::optional<uint64_t> dataBytes) {
  const std::string formatText = formatChunk(format);
  const uint64_t riffBytes =
      4 + 8 + kSizesChunkBytes + formatText.size() + 8 + dataBytes.value_or(0);
  const bool isLarge = riffBytes >= kUnknownSize;
  const auto size = [&](uint64_t bytes) {
    return littleEndian(dataBytes && !isLarge ? bytes : kUnknownSize, 4);
  };
  const uint64_t data = dataBytes.value_or(0);
  const std::string sizes =
      isLarge ? chunk("ds64", littleEndian(riffBytes, 8) + littleEndian(data, 8) +
                                  littleEndian(data / format.frameBytes(), 8) + littleEndian(0, 4))
              : chunk("JUNK", std::string(kSizesChunkBytes, '\0'));
  return (isLarge ? "RF64" : "RIFF") + size(riffBytes) + "WAVE" + sizes + formatText + "data" +
         size(data);
}

}  // namespace alsa_bridge
