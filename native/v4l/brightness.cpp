// The mean of a JPEG block is its DC coefficient, so the brightness needs only the entropy decoding
// of ITU-T T.81: no inverse DCT and no colour. That keeps up with 1080p at 60 fps on one core, and
// needs no JPEG library, whose name and ABI differ between distributions.
#include "v4l/brightness.h"

#include <algorithm>
#include <vector>

namespace alsa_bridge {
namespace {

using Bytes = std::span<const uint8_t>;

// An uncompressed picture is sampled at this many places along each side of a cell.
constexpr size_t kSamplesPerCellSide = 8;

constexpr size_t kBlockSide = 8;
constexpr size_t kLongestCode = 16;
constexpr size_t kTableSlots = 4;

enum Marker : std::uint8_t {
  kBaselineFrame = 0xc0,
  kExtendedFrame = 0xc1,
  kHuffmanTables = 0xc4,
  kStartOfImage = 0xd8,
  kStartOfScan = 0xda,
  kQuantisationTables = 0xdb,
  kRestartInterval = 0xdd,
};

// The tables of T.81, annex K.3, which Motion JPEG implies: the count of codes of each length, then
// the symbols. The AC symbols that are not listed have 16 bits, and follow in rising order.
constexpr uint8_t kLumaDc[] = {0, 1, 5, 1, 1, 1, 1, 1, 1, 0, 0, 0, 0,  0,
                               0, 0, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11};
constexpr uint8_t kChromaDc[] = {0, 3, 1, 1, 1, 1, 1, 1, 1, 1, 1, 0, 0,  0,
                                 0, 0, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11};
constexpr uint8_t kLumaAc[] = {0,    2,    1,    3,    3,    2,    4,    3,    5,    5,    4,
                               4,    0,    0,    1,    125,  0x01, 0x02, 0x03, 0x00, 0x04, 0x11,
                               0x05, 0x12, 0x21, 0x31, 0x41, 0x06, 0x13, 0x51, 0x61, 0x07, 0x22,
                               0x71, 0x14, 0x32, 0x81, 0x91, 0xa1, 0x08, 0x23, 0x42, 0xb1, 0xc1,
                               0x15, 0x52, 0xd1, 0xf0, 0x24, 0x33, 0x62, 0x72, 0x82};
constexpr uint8_t kChromaAc[] = {
    0,    2,    1,    2,    4,    4,    3,    4,    7,    5,    4,    4,    0,    1,    2,
    119,  0x00, 0x01, 0x02, 0x03, 0x11, 0x04, 0x05, 0x21, 0x31, 0x06, 0x12, 0x41, 0x51, 0x07,
    0x61, 0x71, 0x13, 0x22, 0x32, 0x81, 0x08, 0x14, 0x42, 0x91, 0xa1, 0xb1, 0xc1, 0x09, 0x23,
    0x33, 0x52, 0xf0, 0x15, 0x62, 0x72, 0xd1, 0x0a, 0x16, 0x24, 0x34, 0xe1, 0x25, 0xf1};

std::vector<uint8_t> withRemainingAcSymbols(Bytes listed) {
  std::vector<uint8_t> table(listed.begin(), listed.end());
  const Bytes symbols = listed.subspan(kLongestCode);
  for (int symbol = 0; symbol < 256; ++symbol) {
    const bool exists = symbol % 16 >= 1 && symbol % 16 <= 10;
    if (exists && std::ranges::count(symbols, symbol) == 0) table.push_back(symbol);
  }
  return table;
}

size_t wordAt(Bytes bytes, size_t index) { return bytes[index] << 8 | bytes[index + 1]; }

// Averages the samples of a picture into the grid.
class BrightnessSum {
 public:
  BrightnessSum(size_t width, size_t height) : width_(width), height_(height) {}

  // Ignores a sample outside the picture.
  void add(size_t x, size_t y, float value) {
    if (x >= width_ || y >= height_) return;
    const size_t cell = y * kGridRows / height_ * kGridColumns + x * kGridColumns / width_;
    sums_[cell] += value;
    ++counts_[cell];
  }

  // A cell is 0 if the picture is so small that no sample fell in it.
  [[nodiscard]] Brightness means() const {
    Brightness means{};
    for (size_t cell = 0; cell < means.size(); ++cell) {
      if (counts_[cell] > 0) means[cell] = sums_[cell] / counts_[cell];
    }
    return means;
  }

 private:
  size_t width_;
  size_t height_;
  Brightness sums_{};
  Brightness counts_{};
};

// Reads the entropy-coded data. Beyond a marker or the end it gives zeros, and remembers that.
class BitReader {
 public:
  explicit BitReader(Bytes bytes) : bytes_(bytes) {}

  // The next 16 bits.
  uint32_t peek() {
    if (count_ < kLongestCode) refill();
    return bits_ >> (count_ - kLongestCode) & 0xffff;
  }
  // At most 16 bits, after a peek.
  void skip(size_t count) { count_ -= count; }
  uint32_t take(size_t count) {
    const uint32_t value = peek() >> (kLongestCode - count);
    skip(count);
    return value;
  }
  [[nodiscard]] bool hasRunOut() const { return padding_ > count_; }

  // Drops the rest of the byte, and the restart marker that must follow it.
  bool restart() {
    while (next_ < bytes_.size() && bytes_[next_] == 0xff) ++next_;
    count_ = padding_ = 0;
    return next_ < bytes_.size() && (bytes_[next_++] & 0xf8) == 0xd0;
  }

 private:
  void refill() {
    for (; count_ <= 48; count_ += 8) {
      bits_ <<= 8;
      // A data byte of 0xff is followed by a zero. Anything else after it makes a marker.
      if (next_ + 1 >= bytes_.size() || (bytes_[next_] == 0xff && bytes_[next_ + 1] != 0)) {
        padding_ += 8;
        continue;
      }
      bits_ |= bytes_[next_];
      next_ += bytes_[next_] == 0xff ? 2 : 1;
    }
  }

  Bytes bytes_;
  size_t next_ = 0;
  uint64_t bits_ = 0;
  size_t count_ = 0;
  size_t padding_ = 0;
};

class HuffmanTable {
 public:
  // Takes the counts and the symbols. Returns the bytes that it used, or 0 if they make no table.
  size_t load(Bytes table) {
    *this = {};
    size_t used = kLongestCode;
    if (table.size() < used) return 0;
    uint32_t code = 0;  // aligned to the left in 16 bits
    for (size_t length = 1; length <= kLongestCode; ++length) {
      const uint32_t step = 1U << (kLongestCode - length);
      for (int count = table[length - 1]; count > 0; --count, code += step) {
        if (used == table.size() || code + step > 0x10000) return 0;
        const Code entry{static_cast<uint16_t>(code), static_cast<uint8_t>(length), table[used++]};
        if (length > kLookupBits) longCodes_.push_back(entry);
        std::fill_n(&shortCodes_[code >> kLookupShift], step >> kLookupShift, entry);
      }
    }
    return used;
  }

  // The next symbol, or -1 for bits that are no code.
  int decode(BitReader& reader) const {
    const uint32_t bits = reader.peek();
    Code code = shortCodes_[bits >> kLookupShift];
    if (code.length == 0) {
      const auto after = std::ranges::upper_bound(longCodes_, bits, {}, &Code::bits);
      if (after == longCodes_.begin()) return -1;
      code = after[-1];
      if ((bits - code.bits) >> (kLongestCode - code.length) != 0) return -1;
    }
    reader.skip(code.length);
    return code.symbol;
  }

 private:
  static constexpr size_t kLookupBits = 10;
  static constexpr size_t kLookupShift = kLongestCode - kLookupBits;
  struct Code {
    uint16_t bits = 0;
    uint8_t length = 0;
    uint8_t symbol = 0;
  };
  std::array<Code, 1U << kLookupBits> shortCodes_{};
  std::vector<Code> longCodes_;
};

class JpegReader {
 public:
  JpegReader() {
    dcTables_[0].load(kLumaDc);
    dcTables_[1].load(kChromaDc);
    acTables_[0].load(withRemainingAcSymbols(kLumaAc));
    acTables_[1].load(withRemainingAcSymbols(kChromaAc));
  }

  std::optional<Brightness> read(Bytes bytes) {
    while (bytes.size() >= 4 && bytes[0] == 0xff) {
      const uint8_t marker = bytes[1];
      if (marker == 0xff || marker == kStartOfImage) {
        bytes = bytes.subspan(marker == 0xff ? 1 : 2);
        continue;
      }
      const size_t length = wordAt(bytes, 2);
      if (length < 2 || 2 + length > bytes.size()) break;
      const Bytes segment = bytes.subspan(4, length - 2);
      bytes = bytes.subspan(2 + length);
      if (marker == kStartOfScan) return readScanHeader(segment) ? readScan(bytes) : std::nullopt;
      if (!readSegment(marker, segment)) break;
    }
    return std::nullopt;
  }

 private:
  struct Component {
    size_t across = 1;  // blocks in each MCU
    size_t down = 1;
    size_t quantiser = 0;
    const HuffmanTable* dc = nullptr;
    const HuffmanTable* ac = nullptr;
  };

  bool readSegment(uint8_t marker, Bytes segment) {
    if (marker == kBaselineFrame || marker == kExtendedFrame) return readFrameHeader(segment);
    if (marker == kRestartInterval && segment.size() >= 2) restartInterval_ = wordAt(segment, 0);
    while (marker == kQuantisationTables && !segment.empty()) {
      const bool isWide = segment[0] >= 16;
      const size_t size = isWide ? 129 : 65;
      if (segment.size() < size) return false;
      dcSteps_[segment[0] % kTableSlots] = isWide ? wordAt(segment, 1) : segment[1];
      segment = segment.subspan(size);
    }
    while (marker == kHuffmanTables && !segment.empty()) {
      auto& tables = segment[0] >= 16 ? acTables_ : dcTables_;
      const size_t used = tables[segment[0] % kTableSlots].load(segment.subspan(1));
      if (used == 0) return false;
      segment = segment.subspan(1 + used);
    }
    return true;
  }

  bool readFrameHeader(Bytes header) {
    if (header.size() < 6 || header[0] != 8 || header.size() < 6 + 3UL * header[5]) return false;
    height_ = wordAt(header, 1);
    width_ = wordAt(header, 3);
    components_.clear();
    for (size_t index = 0; index < header[5]; ++index) {
      const size_t sampling = header[7 + 3 * index];
      if (sampling / 16 == 0 || sampling % 16 == 0) return false;
      components_.push_back({sampling / 16, sampling % 16, header[8 + 3 * index] % kTableSlots});
    }
    return true;
  }

  // The first scan has all components in the frame's order, or only the first, which is the luma.
  bool readScanHeader(Bytes header) {
    const size_t count = header.empty() ? 0 : header[0];
    if (count == 0 || count > components_.size() || header.size() < 1 + 2 * count) return false;
    components_.resize(count);
    if (count == 1) components_[0].across = components_[0].down = 1;
    for (size_t index = 0; index < count; ++index) {
      components_[index].dc = &dcTables_[header[2 + 2 * index] / 16 % kTableSlots];
      components_[index].ac = &acTables_[header[2 + 2 * index] % kTableSlots];
    }
    return true;
  }

  [[nodiscard]] std::optional<Brightness> readScan(Bytes bytes) const {
    const Component& luma = components_[0];
    const size_t columns = (width_ + kBlockSide * luma.across - 1) / (kBlockSide * luma.across);
    const size_t rows = (height_ + kBlockSide * luma.down - 1) / (kBlockSide * luma.down);
    const float step = static_cast<float>(dcSteps_[luma.quantiser]) / kBlockSide;
    BrightnessSum sum((width_ + kBlockSide - 1) / kBlockSide,
                      (height_ + kBlockSide - 1) / kBlockSide);
    BitReader reader(bytes);
    int64_t dc = 0;
    for (size_t mcu = 0; mcu < columns * rows; ++mcu) {
      if (mcu > 0 && restartInterval_ > 0 && mcu % restartInterval_ == 0) {
        if (!reader.restart()) return std::nullopt;
        dc = 0;
      }
      for (const Component& component : components_) {
        for (size_t block = 0; block < component.across * component.down; ++block) {
          const std::optional<int> change = readBlock(reader, component);
          if (!change || reader.hasRunOut()) return std::nullopt;
          if (&component != &luma) continue;
          dc += *change;
          sum.add(mcu % columns * luma.across + block % luma.across,
                  mcu / columns * luma.down + block / luma.across,
                  std::clamp(128 + static_cast<float>(dc) * step, 0.0f, 255.0f));
        }
      }
    }
    return sum.means();
  }

  // Returns the change of the DC coefficient, and skips the 63 others.
  static std::optional<int> readBlock(BitReader& reader, const Component& component) {
    const int size = component.dc->decode(reader);
    if (size < 0 || size > 15) return std::nullopt;
    const int bits = static_cast<int>(reader.take(size));
    for (int index = 1; index < 64; ++index) {
      const int symbol = component.ac->decode(reader);
      if (symbol < 0) return std::nullopt;
      if (symbol == 0) break;
      index += symbol / 16;
      reader.take(symbol % 16);
    }
    const bool isNegative = size > 0 && bits >> (size - 1) == 0;
    return isNegative ? bits - (1 << size) + 1 : bits;
  }

  size_t width_ = 0;
  size_t height_ = 0;
  size_t restartInterval_ = 0;
  std::vector<Component> components_;
  std::array<size_t, kTableSlots> dcSteps_{};
  std::array<HuffmanTable, kTableSlots> dcTables_;
  std::array<HuffmanTable, kTableSlots> acTables_;
};

}  // namespace

std::optional<Brightness> brightnessOfJpeg(Bytes bytes) { return JpegReader().read(bytes); }

std::optional<Brightness> brightnessOfRaw(Bytes bytes, const RawLayout& layout) {
  const auto [width, height, rowBytes, pixelBytes, offset] = layout;
  if (width == 0 || height == 0) return std::nullopt;
  if ((height - 1) * rowBytes + (width - 1) * pixelBytes + offset >= bytes.size())
    return std::nullopt;
  constexpr size_t kColumns = kGridColumns * kSamplesPerCellSide;
  constexpr size_t kRows = kGridRows * kSamplesPerCellSide;
  BrightnessSum sum(kColumns, kRows);
  for (size_t row = 0; row < kRows; ++row) {
    // Rows alternate between the two fields of an interlaced picture.
    const size_t y = std::min(height - 1, row * height / kRows / 2 * 2 + row % 2);
    for (size_t column = 0; column < kColumns; ++column) {
      sum.add(column, row, bytes[y * rowBytes + column * width / kColumns * pixelBytes + offset]);
    }
  }
  return sum.means();
}

}  // namespace alsa_bridge
