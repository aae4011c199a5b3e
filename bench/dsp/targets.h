#pragma once

#include <optional>
#include <string>
#include <vector>

#include "case.h"

namespace bench {

struct Target {
  std::string name;
  double limit;
  bool isUpperLimit;
  // Empty when a case that it needs was not run.
  std::optional<double> measured;

  [[nodiscard]] const char* verdict() const {
    if (!measured) return "not measured";
    return (isUpperLimit ? *measured <= limit : *measured >= limit) ? "met" : "missed";
  }
};

// The project's targets, held against the medians of this run.
std::vector<Target> judge(const Cases& cases);

}  // namespace bench
