#pragma once

// The earlier spellings, for the tests that do not include support/test.h yet.
#include "support/test.h"

namespace check {
struct Context {
  template <class... Parts>
  explicit Context(const Parts&...) {}
};
}  // namespace check

#define TEST TEST_CASE
#undef CHECK
#define CHECK(...) REQUIRE_UNARY(static_cast<bool>(__VA_ARGS__))
