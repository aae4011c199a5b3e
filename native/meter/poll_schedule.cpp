#include "meter/poll_schedule.h"

#include <algorithm>
#include <cmath>

namespace alsa_bridge {
namespace {

// The pause between polls is random, so that the polls do not beat against the pointer's updates.
constexpr double kShortestPauseSeconds = 0.0005;
constexpr double kLongestPauseSeconds = 0.0015;
constexpr double kSpinShare = 0.1;
// A pointer with steps longer than this gives few moves to time, so the thread spins for each one.
constexpr double kSeldomSeconds = 0.02;
// Pauses are stretched to keep the thread under this share of a core. On a slow machine the two
// streams would otherwise leave no time for the analysis.
constexpr double kMostCpuShare = 0.15;
constexpr double kAuditIntervalSeconds = 0.05;
// The limit of that stretch. It keeps a pause under a fifth of the default buffer of 30 ms.
constexpr double kMostSlowness = 4;

}  // namespace

void PollSchedule::observe(double now, double pointerSeconds) {
  const double step = pointerSeconds - pointerSeconds_;
  if (step == 0) return;
  nextMoveSeconds_ = step > kSeldomSeconds ? now + step : kNever;
  pointerSeconds_ = pointerSeconds;
}

bool PollSchedule::shouldSpin() {
  return isMoveDue(nowSeconds()) || std::bernoulli_distribution(kSpinShare)(random_);
}

double PollSchedule::nextPollSeconds() {
  const double now = nowSeconds();
  keepToCpuBudget(now);
  if (isMoveDue(now)) return now;
  std::uniform_real_distribution pauseSeconds(kShortestPauseSeconds, kLongestPauseSeconds);
  return now + slowness_ * pauseSeconds(random_);
}

bool PollSchedule::isMoveDue(double now) const {
  return std::abs(now - nextMoveSeconds_) < kLongestPauseSeconds;
}

void PollSchedule::keepToCpuBudget(double now) {
  if (now - auditSeconds_ < kAuditIntervalSeconds) return;
  const double cpuSeconds = readClock(CLOCK_THREAD_CPUTIME_ID);
  const double share = (cpuSeconds - auditCpuSeconds_) / (now - auditSeconds_);
  slowness_ = std::clamp(slowness_ * share / kMostCpuShare, 1.0, kMostSlowness);
  auditSeconds_ = now;
  auditCpuSeconds_ = cpuSeconds;
}

}  // namespace alsa_bridge
