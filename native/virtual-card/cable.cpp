#include "virtual-card/cable.h"

#include <sys/mman.h>

#include <array>
#include <atomic>
#include <numbers>

#include "virtual-card/descriptor.h"

namespace alsa_bridge::virtual_card {
namespace {

// Over five seconds at 192 kHz: room for the delay and for both cards' queues.
constexpr int64_t kRingFrames = 1 << 20;
// The capture may still be reading what was played a few xruns ago.
constexpr int64_t kKeptRuns = 16;
// A Blackman-windowed sinc: flat to 0.4 of the lower rate, with errors near -75 dB.
constexpr int kHalfWidth = 16;
constexpr int kStepsPerCrossing = 256;

std::vector<float> windowedSinc() {
  std::vector<float> kernel(kHalfWidth * kStepsPerCrossing + 2, 0);
  kernel[0] = 1;
  for (size_t i = 1; i + 2 < kernel.size(); i++) {
    const double x = std::numbers::pi * static_cast<double>(i) / kStepsPerCrossing;
    const double window =
        0.42 + 0.5 * std::cos(x / kHalfWidth) + 0.08 * std::cos(2 * x / kHalfWidth);
    kernel[i] = static_cast<float>(std::sin(x) / x * window);
  }
  return kernel;
}

}  // namespace

struct Cable::Run {
  std::atomic<int64_t> ringOffset, writtenFrames;
  std::atomic<double> startTime, stopTime, frameSeconds;
};

// A new file is all zeros, which reads as a silent cable.
struct Cable::Shared {
  std::atomic<int64_t> newestRun;
  std::array<Run, kKeptRuns> runs;
  std::array<StereoFrame, kRingFrames> ring;
};

Cable::Cable(const std::string& path) : kernel_(windowedSinc()) {
  const Descriptor file(path, O_RDWR);
  if (ftruncate(file.get(), sizeof(Shared)) < 0) refuseOpen(errno);
  void* memory = mmap(nullptr, sizeof(Shared), PROT_READ | PROT_WRITE, MAP_SHARED, file.get(), 0);
  if (memory == MAP_FAILED) refuseOpen(errno);
  shared_ = static_cast<Shared*>(memory);
}

Cable::~Cable() { munmap(shared_, sizeof(Shared)); }

Cable::Run& Cable::currentRun() const { return shared_->runs[shared_->newestRun % kKeptRuns]; }

void Cable::prepare() {
  const Run& previous = currentRun();
  Run& next = shared_->runs[(shared_->newestRun + 1) % kKeptRuns];
  next.stopTime = 0;
  next.writtenFrames = 0;
  next.ringOffset = previous.ringOffset + previous.writtenFrames;
  shared_->newestRun++;
}

void Cable::start(const Stretch& stretch) {
  Run& run = currentRun();
  run.startTime = stretch.startTime;
  run.frameSeconds = stretch.frameSeconds;
  run.stopTime = stretch.timeOf(stretch.endFrame);
}

void Cable::stop(double time) {
  currentRun().stopTime = std::min<double>(time, currentRun().stopTime);
}

void Cable::put(int64_t frame, StereoFrame value) {
  Run& run = currentRun();
  for (int64_t skipped = run.writtenFrames; skipped < frame; skipped++) {
    shared_->ring[(run.ringOffset + skipped) % kRingFrames] = {};
  }
  shared_->ring[(run.ringOffset + frame) % kRingFrames] = value;
  run.writtenFrames.store(frame + 1, std::memory_order_release);
}

const Cable::Run* Cable::runAt(double time) const {
  for (const Run& run : shared_->runs) {
    if (time < run.stopTime && time >= run.startTime) return &run;
  }
  return nullptr;
}

float Cable::kernelAt(double zeroCrossings) const {
  const double place = std::abs(zeroCrossings) * kStepsPerCrossing;
  const auto index = static_cast<size_t>(place);
  const auto fraction = static_cast<float>(place - static_cast<double>(index));
  return kernel_[index] + fraction * (kernel_[index + 1] - kernel_[index]);
}

StereoFrame Cable::sample(double time, double frameSeconds) const {
  const Run* run = runAt(time);
  if (!run) return {};
  const double position = (time - run->startTime) / run->frameSeconds;
  const double bandwidth = std::min(1.0, run->frameSeconds / frameSeconds);
  const double reach = kHalfWidth / bandwidth;
  const auto first = std::max<int64_t>(0, static_cast<int64_t>(std::ceil(position - reach)));
  const auto end =
      std::min<int64_t>(run->writtenFrames, static_cast<int64_t>(position + reach) + 1);
  const int64_t ringOffset = run->ringOffset;
  StereoFrame sum{};
  for (int64_t frame = first; frame < end; frame++) {
    const float weight = static_cast<float>(bandwidth) *
                         kernelAt((static_cast<double>(frame) - position) * bandwidth);
    const StereoFrame& value = shared_->ring[(ringOffset + frame) % kRingFrames];
    sum.left += weight * value.left;
    sum.right += weight * value.right;
  }
  return sum;
}

}  // namespace alsa_bridge::virtual_card
