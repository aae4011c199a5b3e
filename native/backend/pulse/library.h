#pragma once

#include <pulse/pulseaudio.h>

#include "backend/client_library.h"

namespace alsa_bridge {

#define ALSA_BRIDGE_PULSE_FUNCTIONS(EACH)      \
  EACH(pa_mainloop_new)                        \
  EACH(pa_mainloop_free)                       \
  EACH(pa_mainloop_get_api)                    \
  EACH(pa_mainloop_prepare)                    \
  EACH(pa_mainloop_poll)                       \
  EACH(pa_mainloop_dispatch)                   \
  EACH(pa_context_new)                         \
  EACH(pa_context_connect)                     \
  EACH(pa_context_disconnect)                  \
  EACH(pa_context_unref)                       \
  EACH(pa_context_get_state)                   \
  EACH(pa_context_errno)                       \
  EACH(pa_context_subscribe)                   \
  EACH(pa_context_set_subscribe_callback)      \
  EACH(pa_context_get_server_info)             \
  EACH(pa_context_get_card_info_list)          \
  EACH(pa_context_get_sink_info_list)          \
  EACH(pa_context_get_source_info_list)        \
  EACH(pa_context_get_sink_input_info_list)    \
  EACH(pa_context_get_source_output_info_list) \
  EACH(pa_proplist_iterate)                    \
  EACH(pa_proplist_gets)                       \
  EACH(pa_context_get_sink_info_by_index)      \
  EACH(pa_context_get_card_info_by_index)      \
  EACH(pa_operation_unref)                     \
  EACH(pa_channel_map_init_extend)             \
  EACH(pa_stream_new)                          \
  EACH(pa_stream_connect_playback)             \
  EACH(pa_stream_connect_record)               \
  EACH(pa_stream_disconnect)                   \
  EACH(pa_stream_unref)                        \
  EACH(pa_stream_get_state)                    \
  EACH(pa_stream_get_sample_spec)              \
  EACH(pa_stream_get_device_name)              \
  EACH(pa_stream_get_device_index)             \
  EACH(pa_stream_update_timing_info)           \
  EACH(pa_stream_get_timing_info)              \
  EACH(pa_stream_write)                        \
  EACH(pa_stream_peek)                         \
  EACH(pa_stream_drop)

struct PulseLibrary {
  ALSA_BRIDGE_PULSE_FUNCTIONS(ALSA_BRIDGE_DECLARE_FUNCTION)

  bool find(void* library);
};

// Null if libpulse cannot be loaded now. Any thread but a real-time one.
const PulseLibrary* loadPulse();

}  // namespace alsa_bridge
