#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>

namespace alsa_bridge {

// As in src/picture/flashes.ts.
constexpr size_t kGridColumns = 16;
constexpr size_t kGridRows = 9;

// A picture's mean brightness in each cell of a grid, row by row, from 0 to 255.
using Brightness = std::array<float, kGridColumns * kGridRows>;

// Where an uncompressed picture keeps the byte that stands for a pixel's brightness.
struct RawLayout {
  size_t width = 0;
  size_t height = 0;
  size_t rowBytes = 0;
  size_t pixelBytes = 1;
  size_t offset = 0;  // within a pixel
};

// Both return nothing for a picture that is cut short or damaged.
std::optional<Brightness> brightnessOfRaw(std::span<const uint8_t> bytes, const RawLayout& layout);
// Takes baseline JPEG, also without Huffman tables, as UVC devices send it.
std::optional<Brightness> brightnessOfJpeg(std::span<const uint8_t> bytes);

}  // namespace alsa_bridge
