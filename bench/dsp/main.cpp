#include <algorithm>
#include <charconv>
#include <cstdio>
#include <set>
#include <stdexcept>
#include <string_view>

#include "case.h"
#include "report.h"

namespace bench {
namespace {

constexpr Group kGroups[] = {
    {"ring", "The ring on one thread: a write and a read", ringCases},
    {"threads", "The ring across two threads, by the wall clock", twoThreadRingCases},
    {"formats", "Conversions from and to a device's format", formatCases},
    {"path", "The whole path: convert, bitstream gate, ring, resample, gain, dither and convert",
     pathCases},
    {"resampler", "Resamplers to 48000 Hz, each with its worst THD+N in dB", resamplerCases}};

constexpr const char* kUsage =
    "Usage: npm run bench -- [--json] [--rounds N] [ring] [threads] [formats] [path] [resampler]\n";

struct Options {
  bool json = false;
  bool help = false;
  int rounds = 31;
  std::set<std::string_view> groups;
};

int parseRounds(std::string_view text) {
  int rounds = 0;
  const char* end = text.data() + text.size();
  if (std::from_chars(text.data(), end, rounds).ptr != end || rounds < 1 || rounds > 10000) {
    throw std::invalid_argument("--rounds takes a whole number from 1 to 10000");
  }
  return rounds;
}

Options parse(int argc, char** argv) {
  Options options;
  for (int i = 1; i < argc; i++) {
    const std::string_view word = argv[i];
    if (word == "--json") {
      options.json = true;
    } else if (word == "--help" || word == "-h") {
      options.help = true;
    } else if (word == "--rounds") {
      options.rounds = parseRounds(++i < argc ? argv[i] : "");
    } else if (word.starts_with("--rounds=")) {
      options.rounds = parseRounds(word.substr(word.find('=') + 1));
    } else if (std::ranges::count(kGroups, word, &Group::name) > 0) {
      options.groups.insert(word);
    } else {
      throw std::invalid_argument("Argument " + std::to_string(i) + " is no option or group");
    }
  }
  return options;
}

void run(const Options& options) {
  Cases cases;
  for (const Group& group : kGroups) {
    if (!options.groups.empty() && !options.groups.contains(group.name)) continue;
    std::ranges::move(group.makeCases(), std::back_inserter(cases));
  }
  std::fprintf(stderr, "Timing %zu cases, %d times each...\n", cases.size(), options.rounds);
  timeSideBySide(cases, options.rounds);
  options.json ? printJson(cases, options.rounds) : printTables(kGroups, cases, options.rounds);
}

}  // namespace
}  // namespace bench

int main(int argc, char** argv) {
  try {
    const bench::Options options = bench::parse(argc, argv);
    if (options.help) {
      std::fputs(bench::kUsage, stdout);
    } else {
      bench::run(options);
    }
    return 0;
  } catch (const std::invalid_argument& error) {
    std::fprintf(stderr, "%s.\n%s", error.what(), bench::kUsage);
    return 2;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s.\n", error.what());
    return 1;
  }
}
