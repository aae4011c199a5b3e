#pragma once

#include <span>

#include "case.h"

namespace bench {

struct Group {
  const char* name;
  const char* title;
  Cases (*makeCases)();
};

void printTables(std::span<const Group> groups, const Cases& cases, int rounds);
void printJson(const Cases& cases, int rounds);

}  // namespace bench
