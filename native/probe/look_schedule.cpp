#include "probe/look_schedule.h"

#include <algorithm>
#include <cmath>

namespace alsa_bridge {
namespace {

// Random, so that the looks keep step with nothing that the device does.
constexpr double kShortestPauseSeconds = 0.0005;
constexpr double kLongestPauseSeconds = 0.0015;
constexpr double kStareShare = 0.1;
// A pointer that seldom moves gives few chances, so it is stared at whenever it is due.
constexpr double kSeldomSeconds = 0.02;
// On a slow machine the two streams would otherwise leave no time for the analysis.
constexpr double kMostCpuShare = 0.15;
constexpr double kAuditIntervalSeconds = 0.05;
// The longest pause is then a fifth of the usual queue.
constexpr double kMostSlowness = 4;

double threadCpuSeconds() {
  timespec used{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &used);
  return static_cast<double>(used.tv_sec) + static_cast<double>(used.tv_nsec) * 1e-9;
}

}  // namespace

void LookSchedule::observe(double now, double pointerSeconds) {
  const double step = pointerSeconds - pointerSeconds_;
  if (step == 0) return;
  nextMoveSeconds_ = step > kSeldomSeconds ? now + step : kNever;
  pointerSeconds_ = pointerSeconds;
}

bool LookSchedule::shouldStare() {
  return isMoveDue(monotonicSeconds()) || std::bernoulli_distribution(kStareShare)(random_);
}

double LookSchedule::nextLookSeconds() {
  const double now = monotonicSeconds();
  keepToCpuBudget(now);
  if (isMoveDue(now)) return now;
  std::uniform_real_distribution pauseSeconds(kShortestPauseSeconds, kLongestPauseSeconds);
  return now + slowness_ * pauseSeconds(random_);
}

bool LookSchedule::isMoveDue(double now) const {
  return std::abs(now - nextMoveSeconds_) < kLongestPauseSeconds;
}

void LookSchedule::keepToCpuBudget(double now) {
  if (now - auditSeconds_ < kAuditIntervalSeconds) return;
  const double cpuSeconds = threadCpuSeconds();
  const double share = (cpuSeconds - auditCpuSeconds_) / (now - auditSeconds_);
  slowness_ = std::clamp(slowness_ * share / kMostCpuShare, 1.0, kMostSlowness);
  auditSeconds_ = now;
  auditCpuSeconds_ = cpuSeconds;
}

}  // namespace alsa_bridge
