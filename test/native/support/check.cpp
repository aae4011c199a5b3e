#include "support/check.h"

#include <cstdio>
#include <cstring>
#include <stdexcept>
#include <utility>
#include <vector>

namespace check {
namespace {

struct Test {
  const char* name;
  void (*body)();
};

std::vector<Test>& tests() {
  static std::vector<Test> all;
  return all;
}

thread_local std::vector<std::string> contexts;

}  // namespace

bool registerTest(const char* name, void (*body)()) noexcept {
  tests().push_back({name, body});
  return true;
}

void fail(const char* file, int line, const std::string& what) {
  std::string message = std::string(file) + ":" + std::to_string(line) + ": " + what;
  for (const std::string& context : contexts) message += "\n  in " + context;
  throw std::logic_error(message);
}

void Context::push(std::string text) { contexts.push_back(std::move(text)); }

Context::~Context() { contexts.pop_back(); }

}  // namespace check

int main(int argc, char** argv) {
  int passed = 0;
  int failed = 0;
  for (const auto& [name, body] : check::tests()) {
    if (argc > 1 && std::strstr(name, argv[1]) == nullptr) continue;
    try {
      body();
      std::printf("ok: %s\n", name);
      passed++;
    } catch (const std::exception& error) {
      std::printf("FAILED: %s\n  %s\n", name, error.what());
      failed++;
    }
    // A sanitizer ends the process without flushing.
    std::fflush(stdout);
  }
  if (passed + failed == 0) std::puts("FAILED: no test ran");
  return passed > 0 && failed == 0 ? 0 : 1;
}
