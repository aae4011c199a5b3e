#include "report.h"

#include <sys/utsname.h>

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <fstream>
#include <thread>

#include "dsp/kernels/kernel.h"
#include "peers.h"
#include "targets.h"

namespace bench {
namespace {

#if defined(__clang__)
constexpr const char* kCompiler = __VERSION__;
#else
constexpr const char* kCompiler = "GCC " __VERSION__;
#endif

// Printable, and safe inside a JSON string.
std::string plain(std::string text) {
  std::erase_if(text, [](char c) { return c < ' ' || c > '~' || c == '"' || c == '\\'; });
  return text;
}

std::string cpuName() {
  std::ifstream cpuinfo("/proc/cpuinfo");
  for (std::string line; std::getline(cpuinfo, line);) {
    // A Raspberry Pi names its board instead.
    const bool isName = line.starts_with("model name") || line.starts_with("Model");
    const size_t colon = line.find(": ");
    if (isName && colon != std::string::npos) return plain(line.substr(colon + 2));
  }
  return "unknown CPU";
}

std::string systemName() {
  utsname names{};
  uname(&names);
  return plain(std::string(names.sysname) + " " + names.release + " " + names.machine);
}

bool shareRow(const Case& a, const Case& b) { return a.name == b.name && a.channels == b.channels; }

void printTable(const Group& group, const Cases& all) {
  std::vector<const Case*> cases;
  for (const Case& one : all) {
    if (one.group == group.name) cases.push_back(&one);
  }
  if (cases.empty()) return;
  std::printf("\n%s\n%-22s %2s", group.title, "", "ch");
  for (const Case* one : cases) {
    if (!shareRow(*one, *cases[0])) break;
    if (one->thdNoiseDb) {
      std::printf("%16d Hz in", *one->inRate);
    } else {
      std::printf("%7zu frames", one->blockFrames);
    }
  }
  for (size_t i = 0; i < cases.size(); i++) {
    const Case& one = *cases[i];
    if (i == 0 || !shareRow(one, *cases[i - 1])) {
      std::printf("\n%-22s %2zu", one.name.c_str(), one.channels);
    }
    const auto [lower, median, upper] = one.nsPerFrame;
    std::printf("%9.*f ±%2.0f%%", median < 1 ? 3 : (median < 100 ? 2 : 0), median,
                50 * (upper - lower) / median);
    if (one.thdNoiseDb) std::printf("%8.1f", *one.thdNoiseDb);
  }
  std::printf("\n");
}

void printJsonNumber(const char* key, std::optional<double> value) {
  if (value && std::isfinite(*value)) {
    std::printf(R"("%s": %.6g)", key, *value);
  } else {
    std::printf(R"("%s": null)", key);
  }
}

template <class Items, class Print>
void printJsonArray(const char* key, const Items& items, Print printFields) {
  std::printf(",\n  \"%s\": [", key);
  const char* separator = "";
  for (const auto& item : items) {
    std::printf("%s\n    {", separator);
    printFields(item);
    std::printf("}");
    separator = ",";
  }
  std::printf("\n  ]");
}

}  // namespace

void printTables(std::span<const Group> groups, const Cases& cases, int rounds) {
  std::printf("%s, %u CPUs, %s, %s; the %s kernel\n", cpuName().c_str(),
              std::thread::hardware_concurrency(), systemName().c_str(), kCompiler,
              alsa_bridge::bestKernel().name);
  std::printf("Nanoseconds a frame: the median of %d rounds ± half the interquartile range\n",
              rounds);
  for (const Group& group : groups) printTable(group, cases);
  for (const auto& [name, debianPackage] : findPeers().missing) {
    std::printf("\nSkipped %s: install %s to include it.\n", name, debianPackage);
  }
  std::printf("\nTargets, for stereo in blocks of %zu frames\n", kPeriodFrames);
  for (const Target& target : judge(cases)) {
    std::printf("%-61s %-8s %-5g", target.name.c_str(),
                target.isUpperLimit ? "at most" : "at least", target.limit);
    if (target.measured) std::printf("%8.2f", *target.measured);
    std::printf("  %s\n", target.verdict());
  }
}

void printJson(const Cases& cases, int rounds) {
  std::printf("{\n");
  std::printf(R"(  "machine": {"cpu": "%s", "cpus": %u, "system": "%s", "compiler": "%s", )",
              cpuName().c_str(), std::thread::hardware_concurrency(), systemName().c_str(),
              plain(kCompiler).c_str());
  std::printf("\"kernel\": \"%s\"},\n  \"rounds\": %d", alsa_bridge::bestKernel().name, rounds);
  printJsonArray("results", cases, [](const Case& one) {
    std::printf(R"("group": "%s", "name": "%s", "channels": %zu, "blockFrames": %zu, )",
                one.group.c_str(), one.name.c_str(), one.channels, one.blockFrames);
    printJsonNumber("inRate", one.inRate);
    std::printf(
        R"(, "nsPerFrame": {"lowerQuartile": %.4g, "median": %.4g, "upperQuartile": %.4g}, )",
        one.nsPerFrame.lower, one.nsPerFrame.median, one.nsPerFrame.upper);
    printJsonNumber("thdNoiseDb", one.thdNoiseDb);
  });
  printJsonArray("missingPeers", findPeers().missing, [](const MissingPeer& peer) {
    std::printf(R"("name": "%s", "debianPackage": "%s")", peer.name, peer.debianPackage);
  });
  printJsonArray("targets", judge(cases), [](const Target& target) {
    std::printf(R"("name": "%s", "%s": %g, "verdict": "%s", )", target.name.c_str(),
                target.isUpperLimit ? "atMost" : "atLeast", target.limit, target.verdict());
    printJsonNumber("measured", target.measured);
  });
  std::printf("\n}\n");
}

}  // namespace bench
