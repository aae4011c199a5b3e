#pragma once

#include <optional>
#include <string>

#include "backend/pulse/library.h"

namespace alsa_bridge {

// How long a sink takes to play a frame that it has just fetched. PulseAudio interpolates that for
// an ALSA sink, and after the server has stood still it is off by up to a second, for many seconds.
// But such a sink can hold no more than its buffer, so that stands in for a figure that is wrong.
class SinkDelay {
 public:
  SinkDelay(const PulseLibrary& library, pa_context* context)
      : library_(library), context_(context) {}

  // Undefined until the server has said what kind of sink it is.
  std::optional<double> seconds(uint32_t sink, const pa_timing_info& timing, double now);

 private:
  void onSink(const pa_sink_info* sink);
  void onCard(const pa_card_info* card);
  // Takes a request that the server will answer, or null if it could not be sent.
  void await(pa_operation* request);

  const PulseLibrary& library_;
  pa_context* context_;
  uint32_t sink_ = PA_INVALID_INDEX;
  int awaitedAnswers_ = 0;
  bool isInterpolated_ = false;
  std::string port_;
  double offsetSeconds_ = 0;  // that the user has set for the port
  double doubtedUntilSeconds_ = 0;
};

}  // namespace alsa_bridge
