#include "alsa/quantum_meter.h"

#include "support/test.h"

TEST_CASE("the quantum is found through late polls and partial reads, and is followed") {
  alsa_bridge::QuantumMeter meter;
  CHECK_EQ(meter.observe(0), 0);
  CHECK_EQ(meter.observe(256), 256);
  meter.noteRead(250);
  CHECK_EQ(meter.observe(6), 256);
  CHECK_EQ(meter.observe(6 + 3 * 256), 256);
  meter.noteRead(6 + 3 * 256);
  for (int cycle = 1; cycle < 4; ++cycle) meter.observe(cycle * 1024);
  CHECK_EQ(meter.observe(4096), 1024);
}
