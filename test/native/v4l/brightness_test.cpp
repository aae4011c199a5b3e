#include "v4l/brightness.h"

#include <fstream>
#include <iterator>
#include <string>

#include "support/random.h"
#include "support/test.h"

using namespace alsa_bridge;

namespace {

// The samples are 256x144, from FFmpeg and libjpeg, with a fine pattern over these means.
double expectedAt(size_t cell) {
  const size_t level = 40 + 10 * (cell % kGridColumns) + 3 * (cell / kGridColumns);
  return static_cast<double>(level);
}

const std::string kSamples[] = {"no-tables-422", "restarts-420", "own-tables-grey"};

std::vector<uint8_t> sample(const std::string& name) {
  std::ifstream file("test/native/v4l/samples/" + name + ".jpg", std::ios::binary);
  return {std::istreambuf_iterator<char>(file), {}};
}

void checkCells(const std::optional<Brightness>& brightness, double tolerance) {
  REQUIRE(brightness.has_value());
  const Brightness cells = brightness.value_or(Brightness{});
  for (size_t cell = 0; cell < cells.size(); ++cell)
    CHECK_NEAR(cells[cell], expectedAt(cell), tolerance);
}

}  // namespace

TEST_CASE("each cell of a JPEG has its mean") {
  for (const std::string& name : kSamples) {
    CAPTURE(name);
    checkCells(brightnessOfJpeg(sample(name)), 2);
  }
}

TEST_CASE("a JPEG that is cut short has no brightness") {
  for (const std::string& name : kSamples) {
    const auto whole = sample(name);
    for (size_t size = 0; size + 8 < whole.size(); size += 97) {
      CHECK_FALSE(brightnessOfJpeg(std::vector(whole.data(), whole.data() + size)));
    }
  }
}

TEST_CASE("a damaged JPEG gives nothing, or values in range") {
  check::Random random(1);
  for (int round = 0; round < 600; ++round) {
    auto bytes = sample(kSamples[round % 3]);
    const size_t reach = round % 2 ? 250 : bytes.size() - 1;  // the headers, or anything
    for (int hit = 0; hit < 3; ++hit) bytes[random.upTo(reach)] = random.bits();
    for (const float level : brightnessOfJpeg(bytes).value_or(Brightness{})) {
      CHECK((level >= 0 && level <= 255));
    }
  }
}

TEST_CASE("an uncompressed picture is read by its layout, and only if it is whole") {
  const RawLayout uyvy{.width = 320, .height = 180, .rowBytes = 700, .pixelBytes = 2, .offset = 1};
  std::vector<uint8_t> bytes(uyvy.rowBytes * uyvy.height, 255);
  for (size_t y = 0; y < uyvy.height; ++y) {
    for (size_t x = 0; x < uyvy.width; ++x) {
      bytes[y * uyvy.rowBytes + 2 * x + 1] =
          static_cast<uint8_t>(expectedAt(y / 20 * kGridColumns + x / 20));
    }
  }
  checkCells(brightnessOfRaw(bytes, uyvy), 0.01);
  bytes.resize(bytes.size() - uyvy.rowBytes);
  CHECK_FALSE(brightnessOfRaw(bytes, uyvy));
}
