#define DOCTEST_CONFIG_IMPLEMENT
#include "support/test.h"

int main(int argc, char** argv) {
  doctest::Context context;
  // A check in a loop over samples would otherwise fail thousands of times.
  context.setOption("abort-after", 20);
  context.applyCommandLine(argc, argv);
  return context.run();
}
