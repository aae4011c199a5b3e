#include "backend/pulse/sink_delay.h"

#include <span>
#include <string_view>
#include <utility>

namespace alsa_bridge {
namespace {

// The kernel may hold some sound beyond the buffer, as in USB's queue.
constexpr double kLongestKernelDelaySeconds = 0.03;
// A wrong figure swings through the possible ones before it settles.
constexpr double kDoubtSeconds = 10;

}  // namespace

std::optional<double> SinkDelay::seconds(uint32_t sink, const pa_timing_info& timing, double now) {
  if (std::exchange(sink_, sink) != sink) {
    isInterpolated_ = false;
    offsetSeconds_ = doubtedUntilSeconds_ = 0;
    const auto onAnswer = [](pa_context*, const pa_sink_info* info, int, void* self) {
      static_cast<SinkDelay*>(self)->onSink(info);
    };
    await(library_.pa_context_get_sink_info_by_index(context_, sink, onAnswer, this));
  }
  if (awaitedAnswers_ > 0) return std::nullopt;

  const double stated = static_cast<double>(timing.sink_usec) * 1e-6;
  const double whenFull = static_cast<double>(timing.configured_sink_usec) * 1e-6 + offsetSeconds_;
  const bool isTooLong = isInterpolated_ && stated > whenFull + kLongestKernelDelaySeconds;
  const bool isStillOff = now < doubtedUntilSeconds_ && stated <= offsetSeconds_;
  if (isTooLong || isStillOff) doubtedUntilSeconds_ = now + kDoubtSeconds;
  // The buffer is full just after each fetch, so this makes a reading late but never early.
  return now < doubtedUntilSeconds_ ? whenFull : stated;
}

// Each answer ends with a call that has no object.
void SinkDelay::onSink(const pa_sink_info* sink) {
  if (!sink) {
    --awaitedAnswers_;
    return;
  }
  isInterpolated_ = sink->driver && std::string_view(sink->driver).starts_with("module-alsa-");
  if (!isInterpolated_ || !sink->active_port || sink->card == PA_INVALID_INDEX) return;
  port_ = sink->active_port->name;
  const auto onAnswer = [](pa_context*, const pa_card_info* info, int, void* self) {
    static_cast<SinkDelay*>(self)->onCard(info);
  };
  await(library_.pa_context_get_card_info_by_index(context_, sink->card, onAnswer, this));
}

void SinkDelay::onCard(const pa_card_info* card) {
  if (!card) {
    --awaitedAnswers_;
    return;
  }
  for (const pa_card_port_info* port : std::span(card->ports, card->n_ports)) {
    if (port->name == port_) offsetSeconds_ = static_cast<double>(port->latency_offset) * 1e-6;
  }
}

void SinkDelay::await(pa_operation* request) {
  if (!request) return;
  ++awaitedAnswers_;
  library_.pa_operation_unref(request);
}

}  // namespace alsa_bridge
