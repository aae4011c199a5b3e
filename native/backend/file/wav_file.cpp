#include "backend/file/wav_file.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <chrono>
#include <system_error>
#include <utility>

#include "backend/file/wav_header.h"
#include "rt/clock.h"
#include "rt/threads.h"

namespace alsa_bridge {
namespace {

constexpr auto kWriteInterval = std::chrono::milliseconds(200);
// How long a disk or a reader may stand still before sound is lost. Only a backlog takes memory.
constexpr double kLongestBacklogSeconds = 30;
constexpr int64_t kMostBacklogBytes = 64 << 20;
// A stream that is only late must not find its place filled with silence.
constexpr double kGraceSeconds = 0.5;

bool canRewriteStart(int descriptor) {
  struct stat file {};
  return fstat(descriptor, &file) == 0 && S_ISREG(file.st_mode) &&
         lseek(descriptor, 0, SEEK_CUR) == 0 && !(fcntl(descriptor, F_GETFL) & O_APPEND);
}

}  // namespace

std::shared_ptr<WavFile> WavFile::open(int descriptor, PcmFormat format, double startSeconds) {
  auto file = std::make_shared<WavFile>(descriptor, std::move(format), startSeconds);
  runDetached("bridge-file", [file] { file->run(); });
  return file;
}

WavFile::WavFile(int descriptor, PcmFormat format, double startSeconds)
    : descriptor_(fcntl(descriptor, F_DUPFD_CLOEXEC, 0)),
      format_(std::move(format)),
      startSeconds_(startSeconds),
      canRewriteHeader_(descriptor_ >= 0 && canRewriteStart(descriptor_)),
      headerBytes_(std::ssize(wavHeader(format_, std::nullopt))) {
  if (descriptor_ < 0) throw std::system_error(errno, std::generic_category(), "dup");
  format_.speakers = wavSpeakers(format_.channels);
}

WavFile::~WavFile() {
  if (descriptor_ >= 0) close(descriptor_);
}

double WavFile::dueFrame(double monotonicSeconds) const {
  return (monotonicSeconds - startSeconds_ - kLatencySeconds) * format_.rate;
}

int64_t WavFile::offsetOf(int64_t frame) const {
  return headerBytes_ + frame * static_cast<int64_t>(format_.frameBytes());
}

void WavFile::put(int64_t firstFrame, const char* bytes, int64_t frames) {
  const auto frameBytes = static_cast<int64_t>(format_.frameBytes());
  const int64_t early = std::clamp<int64_t>(-firstFrame, 0, frames);
  const std::lock_guard lock(mutex_);
  if (early == frames || status_.isFinished) return;
  const int64_t backlog = waitingFrames_ + frames;
  if (static_cast<double>(backlog) > kLongestBacklogSeconds * format_.rate ||
      backlog * frameBytes > kMostBacklogBytes) {
    status_.lostFrames += frames;
    return;
  }
  blocks_.push_back(
      {firstFrame + early, {bytes + early * frameBytes, bytes + frames * frameBytes}});
  waitingFrames_ += frames - early;
}

void WavFile::finish() {
  const std::lock_guard lock(mutex_);
  isFinishing_ = true;
  finishing_.notify_one();
}

WavFile::Status WavFile::status() const {
  const std::lock_guard lock(mutex_);
  return status_;
}

// A write that fails is tried again, since a full disk may get room. A reader that left is gone.
void WavFile::run() {
  std::unique_lock lock(mutex_);
  while (!status_.isFinished) {
    const bool isFinishing = isFinishing_;
    lock.unlock();
    const int error = writeWaiting(isFinishing) ? 0 : errno;
    const int64_t frames = std::max<int64_t>(0, writtenBytes_ - headerBytes_) /
                           static_cast<int64_t>(format_.frameBytes());
    if (canRewriteHeader_ && frames > 0) {
      const std::string header = wavHeader(format_, frames * format_.frameBytes());
      [[maybe_unused]] const ssize_t result = pwrite(descriptor_, header.data(), header.size(), 0);
    }
    const bool isFinished = isFinishing || error == EPIPE;
    if (isFinished) close(std::exchange(descriptor_, -1));
    lock.lock();
    status_ = {frames, status_.lostFrames + (isFinished ? waitingFrames_ : 0), error, isFinished};
    finishing_.wait_for(lock, kWriteInterval, [&] { return isFinishing_; });
  }
  blocks_.clear();
}

bool WavFile::writeWaiting(bool isFinishing) {
  if (writtenBytes_ < headerBytes_) {
    const auto size = canRewriteHeader_ ? std::optional<uint64_t>(0) : std::nullopt;
    if (!write(wavHeader(format_, size).data(), 0, headerBytes_)) return false;
  }
  // Read before the blocks are looked at, or a slow write could leave it behind one that has come.
  const double now = readClock(CLOCK_MONOTONIC);
  std::unique_lock lock(mutex_);
  while (!blocks_.empty()) {
    const Block& block = blocks_.front();  // only this thread removes any
    lock.unlock();
    const int64_t offset = offsetOf(block.firstFrame);
    if (!writeSilenceUntil(offset) || !write(block.bytes.data(), offset, std::ssize(block.bytes)))
      return false;
    lock.lock();
    waitingFrames_ -= static_cast<int64_t>(block.bytes.size() / format_.frameBytes());
    blocks_.pop_front();
  }
  lock.unlock();
  const double silentUntil = isFinishing ? now + kLatencySeconds : now - kGraceSeconds;
  return writeSilenceUntil(
      offsetOf(std::max<int64_t>(0, static_cast<int64_t>(dueFrame(silentUntil)))));
}

bool WavFile::writeSilenceUntil(int64_t offset) {
  static const std::array<char, 16384> silence{};
  while (writtenBytes_ < offset) {
    if (!write(silence.data(), writtenBytes_,
               std::min<int64_t>(silence.size(), offset - writtenBytes_)))
      return false;
  }
  return true;
}

// Of `count` bytes that belong at `offset`, writes those that the file lacks.
bool WavFile::write(const char* bytes, int64_t offset, int64_t count) {
  while (writtenBytes_ < offset + count) {
    const int64_t done = writtenBytes_ - offset;
    const ssize_t result = ::write(descriptor_, bytes + done, count - done);
    if (result >= 0) {
      writtenBytes_ += result;
    } else if (errno == EAGAIN) {
      pollfd writable{descriptor_, POLLOUT, 0};
      pollFor({&writable, 1}, kNever);
    } else if (errno != EINTR) {
      return false;
    }
  }
  return true;
}

}  // namespace alsa_bridge
