#pragma once

#include <cstdarg>

#include "alsa/asoundlib_c.h"

namespace alsa_bridge {

// Drops libasound's messages on this thread for as long as it lives.
class QuietAlsa {
 public:
  QuietAlsa() : previous_(snd_lib_error_set_local(dropMessage)) {}
  QuietAlsa(const QuietAlsa&) = delete;
  QuietAlsa& operator=(const QuietAlsa&) = delete;
  ~QuietAlsa() { snd_lib_error_set_local(previous_); }

  static void dropMessage(const char*, int, const char*, int, const char*, va_list) {}

 private:
  snd_local_error_handler_t previous_;
};

}  // namespace alsa_bridge
