#pragma once

#include <optional>
#include <vector>

#include "virtual-card/cable.h"
#include "virtual-card/crystal.h"
#include "virtual-card/descriptor.h"
#include "virtual-card/samples.h"

namespace alsa_bridge::virtual_card {

// Logs which frame leaves the card at which instant, and drives the cable if there is one.
// test/support/signal/played-log.ts reads the log.
class Dac {
 public:
  explicit Dac(const Settings& settings);
  Dac(const Dac&) = delete;
  Dac& operator=(const Dac&) = delete;
  ~Dac() { flush(); }

  void prepare();
  // `delaySeconds` is from the pointer to the converter.
  void start(const Crystal& crystal, double delaySeconds);
  void stop(double time);
  // `in` begins with `firstFrame`. Frames before `dueFrame` come too late and are never heard.
  void play(const Samples& in, int64_t firstFrame, int64_t frames, int64_t dueFrame);

 private:
  enum class Entry { kPrepared = 1, kStretch, kFrames, kStopped };

  void log(Entry kind, const Stretch& fields);
  void* extendLog(size_t bytes);
  void flush();

  Descriptor file_;
  std::vector<char> unwritten_;
  std::optional<Cable> cable_;
  double delaySeconds_ = 0;
};

}  // namespace alsa_bridge::virtual_card
