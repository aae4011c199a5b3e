#include "dsp/filter_table.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <mutex>
#include <numbers>
#include <utility>

namespace alsa_bridge {
namespace {

using std::numbers::pi;

constexpr double kAudibleHz = 20000;

// These five come from one search, for the flattest pass band with a stop band below -145 dB. The
// frequencies are in units of 1 / taps cycles a frame, counted from the edge of the pass band.
constexpr double kBeta = 15;  // The Kaiser window's shape.
constexpr double kCutoff = 3.15;
constexpr double kStopEdge = 7.95;
// A windowed cosine lifts the last of the pass band from -0.03 dB to within 0.004 dB. A plain
// windowed sinc needs another group of taps to be as flat.
constexpr double kLiftFrequency = 2.5;
constexpr double kLiftWeight = 0.145;

// The cubics then err by less than -150 dB on a tone at the edge of the pass band.
constexpr double kPhasesPerCycle = 64;

// In cycles per input frame.
struct Band {
  double pass;
  double stop;
};

Band bandFor(double inRate, double outRate) {
  const double lowRate = std::min(inRate, outRate);
  // All that is audible; but 15 kHz of 32 kHz, as in broadcasting, and 40 kHz of 96 kHz.
  const double pass = std::clamp(kAudibleHz / lowRate, 20.0 / 48, 15.0 / 32);
  // Going down, all that the output cannot carry is removed. Otherwise the stop band starts at the
  // first image of the pass band, which halves the delay.
  const double stop = outRate < 0.98 * inRate ? 0.5 : 1 - pass;
  return {pass * (lowRate / inRate), stop * (lowRate / inRate)};
}

// The Bessel function I0(kBeta * sqrt(u)), by its power series in u.
double kaiser(double u) {
  static constexpr auto kSeries = [] {
    std::array<double, 28> series{1};  // Later terms are below 1e-14 of the sum.
    for (size_t k = 1; k < series.size(); k++) {
      series[k] = series[k - 1] * kBeta * kBeta / static_cast<double>(4 * k * k);
    }
    return series;
  }();
  double sum = 0;
  for (size_t k = kSeries.size(); k-- > 0;) sum = sum * u + kSeries[k];
  return sum;
}

// The cubic that meets `curve` at the Chebyshev nodes of -0.5 to 0.5, lowest power first.
template <class Curve>
std::array<double, kTerms> fitCubic(Curve curve) {
  const double outer = std::cos(pi / 8) / 2;
  const double inner = std::cos(3 * pi / 8) / 2;
  const auto evenAndOdd = [&](double x) {
    const double right = curve(x);
    const double left = curve(-x);
    return std::pair{(right + left) / 2, (right - left) / (2 * x)};
  };
  const auto [outerEven, outerOdd] = evenAndOdd(outer);
  const auto [innerEven, innerOdd] = evenAndOdd(inner);
  const double square = (outerEven - innerEven) / (outer * outer - inner * inner);
  const double cube = (outerOdd - innerOdd) / (outer * outer - inner * inner);
  return {innerEven - square * inner * inner, innerOdd - cube * inner * inner, square, cube};
}

FilterTable design(Band band) {
  const double transition = band.stop - band.pass;
  const size_t taps =
      static_cast<size_t>(std::ceil(kStopEdge / transition / kTapGroup)) * kTapGroup;
  const auto phases = static_cast<size_t>(std::ceil(kPhasesPerCycle * band.pass));
  const auto length = static_cast<double>(taps);
  const double halfLength = length / 2;
  // What rounding up the length has gained is shared between the two bands.
  const double passEdge = band.pass + (transition - kStopEdge / length) / 2;
  const double cutoffRadians = 2 * pi * (passEdge + kCutoff / length);
  const double liftRadians = 2 * pi * (passEdge + kLiftFrequency / length);
  const double windowPeak = kaiser(1);
  // No Chebyshev node is at the end of a piece, so `time` is never 0.
  const auto impulse = [&](double time) {
    const double along = time / halfLength;
    const double sinc = std::sin(cutoffRadians * time) / (pi * time);
    const double lift = kLiftWeight / length * std::cos(liftRadians * time);
    return (sinc + lift) * kaiser(1 - along * along) / windowPeak;
  };

  FilterTable table{taps, phases, allocateAligned<float>(phases * taps * kTerms)};
  const auto at = [&](size_t phase, size_t tap, size_t power) -> float& {
    const size_t group = (phase * taps + tap) / kTapGroup;
    return table.coefficients[(group * kTerms + power) * kTapGroup + tap % kTapGroup];
  };
  for (size_t phase = 0; phase < phases; phase++) {
    for (size_t tap = 0; tap < taps / 2; tap++) {
      const auto cubic = fitCubic([&](double x) {
        const double fraction =
            (static_cast<double>(phase) + 0.5 + x) / static_cast<double>(phases);
        return impulse(halfLength - 1 - static_cast<double>(tap) + fraction);
      });
      for (size_t power = 0; power < kTerms; power++) {
        const auto coefficient = static_cast<float>(cubic[power]);
        at(phase, tap, power) = coefficient;
        // The second half of the filter mirrors the first.
        at(phases - 1 - phase, taps - 1 - tap, power) = power % 2 ? -coefficient : coefficient;
      }
    }
  }
  return table;
}

struct Cache {
  std::mutex mutex;
  std::map<std::pair<double, double>, std::weak_ptr<const FilterTable>> tables;
};

}  // namespace

std::shared_ptr<const FilterTable> sharedFilterTable(double inRate, double outRate) {
  // Never destroyed: another thread may still be opening a device while the process exits.
  static Cache& cache = *new Cache;
  const Band band = bandFor(inRate, outRate);
  const std::lock_guard lock(cache.mutex);
  std::erase_if(cache.tables, [](const auto& entry) { return entry.second.expired(); });
  auto& entry = cache.tables[{band.pass, band.stop}];
  auto table = entry.lock();
  if (!table) entry = table = std::make_shared<const FilterTable>(design(band));
  return table;
}

}  // namespace alsa_bridge
