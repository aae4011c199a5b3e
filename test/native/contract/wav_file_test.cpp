#include "backend/file/wav_file.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/resource.h>

#include <array>
#include <csignal>
#include <cstring>

#include "backend/file/wav_header.h"
#include "support/test.h"
#include "support/virtual_card.h"

using namespace alsa_bridge;
using check::eventually;

namespace {

const PcmFormat kMono{.format = SampleFormat::S16, .rate = 8000, .channels = 1};
constexpr size_t kHeaderBytes = 80;

uint64_t numberAt(const std::string& bytes, size_t offset, size_t size) {
  uint64_t number = 0;
  std::memcpy(&number, &bytes.at(offset), size);
  return number;
}

std::string contentOf(int file) {
  std::string bytes(lseek(file, 0, SEEK_END), '\0');
  REQUIRE_EQ(pread(file, bytes.data(), bytes.size(), 0), std::ssize(bytes));
  return bytes;
}

// Its start lies ahead, so that it adds no silence of its own accord.
std::shared_ptr<WavFile> openEarly(int descriptor) {
  return WavFile::open(descriptor, kMono, readClock(CLOCK_MONOTONIC) + 3600);
}

void finish(WavFile& file) {
  file.finish();
  REQUIRE(eventually([&] { return file.status().isFinished; }));
}

}  // namespace

TEST_CASE("the header keeps its length, and turns to RF64 just before its sizes would overflow") {
  const std::string small = wavHeader(kMono, 0xFFFFFFFFULL - kHeaderBytes + 7);
  const std::string large = wavHeader(kMono, 5ULL << 30);
  CHECK_EQ(small.size(), kHeaderBytes);
  CHECK_EQ(large.size(), kHeaderBytes);
  CHECK_EQ(small.substr(0, 4), "RIFF");
  CHECK_EQ(numberAt(small, 4, 4), 0xFFFFFFFEU);
  CHECK_EQ(wavHeader(kMono, 0xFFFFFFFFULL - kHeaderBytes + 8).substr(0, 4), "RF64");
  CHECK_EQ(large.substr(12, 4), "ds64");
  CHECK_EQ(numberAt(large, 20, 8), (5ULL << 30) + kHeaderBytes - 8);
  CHECK_EQ(numberAt(large, 28, 8), 5ULL << 30);
  CHECK_EQ(numberAt(large, 36, 8), 5ULL << 29);
  CHECK_EQ(numberAt(large, kHeaderBytes - 4, 4), 0xFFFFFFFFU);
}

TEST_CASE("frames land at their numbers: gaps are silence, and overlaps are left out") {
  const int descriptor = memfd_create("wav", 0);
  const auto file = openEarly(descriptor);
  file->put(-1, "xxAA", 2);
  file->put(3, "BBCC", 2);
  file->put(4, "xxDD", 2);
  finish(*file);
  const std::string bytes = contentOf(descriptor);
  CHECK_EQ(bytes.substr(kHeaderBytes), std::string("AA\0\0\0\0BBCCDD", 12));
  CHECK_EQ(numberAt(bytes, kHeaderBytes - 4, 4), 12U);
}

TEST_CASE("a full disk loses nothing once it has room again") {
  std::signal(SIGXFSZ, SIG_IGN);
  const int descriptor = memfd_create("wav", 0);
  rlimit unlimited{};
  getrlimit(RLIMIT_FSIZE, &unlimited);
  const rlimit full{kHeaderBytes + 3, unlimited.rlim_max};
  setrlimit(RLIMIT_FSIZE, &full);
  const auto file = openEarly(descriptor);
  file->put(0, "AABBCC", 3);
  const bool hasFailed = eventually([&] { return file->status().errorNumber == EFBIG; });
  setrlimit(RLIMIT_FSIZE, &unlimited);
  CHECK(hasFailed);
  finish(*file);
  CHECK_EQ(contentOf(descriptor).substr(kHeaderBytes), "AABBCC");
  CHECK_EQ(file->status().errorNumber, 0);
}

TEST_CASE("a reader that stands still costs sound but not step, and one that leaves ends it") {
  std::signal(SIGPIPE, SIG_IGN);
  std::array<int, 2> ends{};
  REQUIRE_EQ(pipe2(ends.data(), O_NONBLOCK), 0);
  const auto file = openEarly(ends[1]);
  const std::string second(16000, 'x');
  for (int64_t i = 0; i < 60; ++i) file->put(i * 8000, second.data(), 8000);
  CHECK_GE(file->status().lostFrames, 20 * 8000);

  std::string bytes;
  const auto hasRead = [&](size_t size) {
    std::array<char, 65536> block{};
    for (ssize_t count = 0; (count = read(ends[0], block.data(), block.size())) > 0;)
      bytes.append(block.data(), count);
    return bytes.size() >= kHeaderBytes + size;
  };
  REQUIRE(eventually([&] { return hasRead(30 * 16000); }));
  file->put(60 * 8000, "ZZ", 1);
  REQUIRE(eventually([&] { return hasRead(60 * 16000 + 2); }));
  CHECK_EQ(bytes.substr(kHeaderBytes + 60 * 16000 - 2), std::string("\0\0ZZ", 4));
  CHECK_EQ(numberAt(bytes, kHeaderBytes - 4, 4), 0xFFFFFFFFU);

  close(ends[0]);
  file->put(61 * 8000, "ZZ", 1);
  REQUIRE(eventually([&] { return file->status().isFinished; }));
  CHECK_EQ(file->status().errorNumber, EPIPE);
}
