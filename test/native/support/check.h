#pragma once

// TEST("what holds") { CHECK(...); } in a file of its own makes a program that runs every test, or
// those whose names contain its argument. A failed check ends its test, and the others still run.

#include <cmath>
#include <sstream>
#include <string>

namespace check {

bool registerTest(const char* name, void (*body)()) noexcept;

[[noreturn]] void fail(const char* file, int line, const std::string& what);

template <class... Parts>
std::string describe(const Parts&... parts) {
  std::ostringstream text;
  text.precision(10);
  ((text << parts << ' '), ...);
  return text.str();
}

// While it lives, a failure also prints its parts: the seed, say, or the kernel.
class Context {
 public:
  template <class... Parts>
  explicit Context(const Parts&... parts) {
    push(describe(parts...));
  }
  Context(const Context&) = delete;
  Context& operator=(const Context&) = delete;
  ~Context();

 private:
  static void push(std::string text);
};

}  // namespace check

#define CHECK_JOIN(a, b) a##b
#define CHECK_TEST_AT(name, line)                                                                \
  static void CHECK_JOIN(test, line)();                                                          \
  static const bool CHECK_JOIN(known, line) = check::registerTest(name, CHECK_JOIN(test, line)); \
  static void CHECK_JOIN(test, line)()
#define TEST(name) CHECK_TEST_AT(name, __LINE__)

#define CHECK(...) ((__VA_ARGS__) ? void() : check::fail(__FILE__, __LINE__, #__VA_ARGS__))

#define CHECK_BOTH(a, b, holds, text)                                                     \
  do {                                                                                    \
    const auto left = (a);                                                                \
    const auto right = (b);                                                               \
    if (!(holds)) {                                                                       \
      check::fail(__FILE__, __LINE__, check::describe(text, "with", left, "and", right)); \
    }                                                                                     \
  } while (false)

#define CHECK_EQ(a, b) CHECK_BOTH(a, b, left == right, #a " == " #b)
#define CHECK_LE(a, b) CHECK_BOTH(a, b, left <= right, #a " <= " #b)
#define CHECK_NEAR(a, b, tolerance) \
  CHECK_BOTH(a, b, std::abs(left - right) <= (tolerance), #a " within " #tolerance " of " #b)
