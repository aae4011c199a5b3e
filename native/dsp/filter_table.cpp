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

// For a half-band filter that errs by -143 dB: its shape, and the transition's width in units of
// 1 / (pairs of taps) cycles a frame.
constexpr double kHalfBandBeta = 14.9;
constexpr double kHalfBandTransition = 4.75;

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

// The Bessel function I0, by its power series. Up to x = 15, later terms are below 1e-14 of the
// sum.
double besselI0(double x) {
  double sum = 1;
  for (int k = 27; k > 0; k--) sum = 1 + sum * (x * x / (4 * k * k));
  return sum;
}

// `along` goes from -1 to 1.
double kaiser(double beta, double along) {
  return besselI0(beta * std::sqrt(1 - along * along)) / besselI0(beta);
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

size_t tapsFor(Band band) {
  return static_cast<size_t>(std::ceil(kStopEdge / (band.stop - band.pass) / kTapGroup)) *
         kTapGroup;
}

FilterTable designPolyphase(Band band) {
  const double transition = band.stop - band.pass;
  const size_t taps = tapsFor(band);
  const auto phases = static_cast<size_t>(std::ceil(kPhasesPerCycle * band.pass));
  const auto length = static_cast<double>(taps);
  const double halfLength = length / 2;
  // What rounding up the length has gained is shared between the two bands.
  const double passEdge = band.pass + (transition - kStopEdge / length) / 2;
  const double cutoffRadians = 2 * pi * (passEdge + kCutoff / length);
  const double liftRadians = 2 * pi * (passEdge + kLiftFrequency / length);
  // No Chebyshev node is at the end of a piece, so `time` is never 0.
  const auto impulse = [&](double time) {
    const double sinc = std::sin(cutoffRadians * time) / (pi * time);
    const double lift = kLiftWeight / length * std::cos(liftRadians * time);
    return (sinc + lift) * kaiser(kBeta, time / halfLength);
  };

  FilterTable table{taps, phases, allocateAligned<float>(phases * taps * kTerms), {}};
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

std::vector<float> designHalfBand(double transition) {
  const double pairs = std::ceil(kHalfBandTransition / transition);
  std::vector<float> weights(static_cast<size_t>(pairs));
  for (size_t k = 0; k < weights.size(); k++) {
    const double time = static_cast<double>(k) + 0.5;
    const double sinc = std::sin(pi * time) / (pi * time);
    weights[k] = static_cast<float>(sinc * kaiser(kHalfBandBeta, time / pairs));
  }
  return weights;
}

FilterTable design(Band band) {
  // A narrow transition around half the input's rate is made far more cheaply by a half-band
  // filter, whose weights are fixed and symmetric. That looks about a fifth further ahead, though,
  // so a filter that is short already does without.
  if (band.stop <= 0.5 || tapsFor(band) <= kShortTaps) return designPolyphase(band);
  FilterTable table = designPolyphase({band.pass / 2, 1 - band.pass / 2});
  table.halfBand = designHalfBand(band.stop - band.pass);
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
