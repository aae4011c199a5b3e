#include "backend/file/file_driver.h"

#include <cmath>
#include <stdexcept>
#include <utility>
#include <vector>

#include "backend/queue/queued_playback.h"

namespace alsa_bridge {
namespace {

// As seldom as it can move without looking stuck.
constexpr double kFetchSeconds = 0.8 * kSuspectSeconds;
constexpr double kQueueSeconds = 0.6;
constexpr int64_t kBlockFrames = 4096;

class FileDriver final : public PcmDriver {
 public:
  explicit FileDriver(std::shared_ptr<WavFile> file)
      : file_(std::move(file)), format_(file_->format()) {
    format_.periodFrames = format_.shortestPeriodFrames = std::lround(kFetchSeconds * format_.rate);
    format_.bufferFrames = std::lround(kQueueSeconds * format_.rate);
  }

  std::optional<PcmFailure> open(const PcmRequest&, const Wakeup& wakeup) override {
    wakeup_ = &wakeup;
    block_.resize(kBlockFrames * format_.frameBytes());
    queue_.emplace(format_);
    firstFrame_ = std::llround(file_->dueFrame(readClock(CLOCK_MONOTONIC)));
    publishTiming();
    return std::nullopt;
  }

  [[nodiscard]] std::optional<PcmFormat> format() const override { return format_; }

  int serve() override {
    pollfd woken = wakeup_->descriptor();
    pollFor({&woken, 1}, kFetchSeconds);
    if (woken.revents) wakeup_->clear();
    fetch();
    publishTiming();
    return 0;
  }

  void close() override {
    try {
      if (queue_) fetch();
    } catch (const std::bad_alloc&) {
      // What there is no memory for becomes silence.
    }
  }

  std::unique_ptr<CaptureStream> makeCapture(std::shared_ptr<PcmWorker>, bool) override {
    throw std::logic_error("A file is no capture");
  }

  std::unique_ptr<PlaybackStream> makePlayback(std::shared_ptr<PcmWorker> worker) override {
    return std::make_unique<QueuedPlayback>(std::move(worker), *queue_, Pacing::Batched);
  }

 private:
  // Takes all that there is, however early: a frame's number says where it belongs.
  void fetch() {
    while (const int64_t frames = queue_->take(block_.data(), kBlockFrames)) {
      file_->put(firstFrame_ + takenFrames_, block_.data(), frames);
      takenFrames_ += frames;
    }
  }

  void publishTiming() {
    const double due =
        file_->dueFrame(readClock(CLOCK_MONOTONIC)) - static_cast<double>(firstFrame_);
    const double now = nowSeconds();
    const auto fetched = static_cast<int64_t>(due);
    if (fetched > takenFrames_) queue_->skip(fetched - std::exchange(takenFrames_, fetched));
    queue_->publish(
        {.played = {now, due}, .fetchedFrames = fetched, .burstSeconds = kFetchSeconds});
  }

  std::shared_ptr<WavFile> file_;
  PcmFormat format_;
  const Wakeup* wakeup_ = nullptr;
  std::optional<PlaybackQueue> queue_;
  std::vector<char> block_;
  int64_t firstFrame_ = 0;  // the file's number for this stream's frame 0
  int64_t takenFrames_ = 0;
};

}  // namespace

std::unique_ptr<PcmDriver> makeFileDriver(std::shared_ptr<WavFile> file) {
  return std::make_unique<FileDriver>(std::move(file));
}

}  // namespace alsa_bridge
