#pragma once

// Some releases declare snd_lib_error_set_local outside their own extern "C".
extern "C" {
#include <alsa/asoundlib.h>
}
