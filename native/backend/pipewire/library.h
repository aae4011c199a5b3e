#pragma once

#include <pipewire/impl-module.h>
#include <pipewire/pipewire.h>

#include "backend/client_library.h"

namespace alsa_bridge {

// Only functions that PipeWire 0.3.48 has.
#define ALSA_BRIDGE_PIPEWIRE_FUNCTIONS(EACH) \
  EACH(pw_init)                              \
  EACH(pw_context_load_module)               \
  EACH(pw_context_connect_fd)                \
  EACH(pw_proxy_add_object_listener)         \
  EACH(pw_loop_new)                          \
  EACH(pw_loop_destroy)                      \
  EACH(pw_properties_new)                    \
  EACH(pw_properties_set)                    \
  EACH(pw_properties_update_string)          \
  EACH(pw_context_new)                       \
  EACH(pw_context_connect)                   \
  EACH(pw_context_destroy)                   \
  EACH(pw_core_disconnect)                   \
  EACH(pw_core_steal_fd)                     \
  EACH(pw_proxy_destroy)                     \
  EACH(pw_stream_new)                        \
  EACH(pw_stream_add_listener)               \
  EACH(pw_stream_connect)                    \
  EACH(pw_stream_destroy)                    \
  EACH(pw_stream_get_node_id)                \
  EACH(pw_stream_dequeue_buffer)             \
  EACH(pw_stream_queue_buffer)

struct PipeWireLibrary {
  ALSA_BRIDGE_PIPEWIRE_FUNCTIONS(ALSA_BRIDGE_DECLARE_FUNCTION)

  bool find(void* library);
};

// Null if libpipewire cannot be loaded now. Any thread but a real-time one.
const PipeWireLibrary* loadPipeWire();

}  // namespace alsa_bridge
