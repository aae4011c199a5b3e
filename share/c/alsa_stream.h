/* SPDX-License-Identifier: MIT
 *
 * The sound of a TV viewer, played by alsa-bridge. These are the three functions that xawtv and
 * tvtime call. Any thread may call them, and none waits for a sound device.
 */
#ifndef ALSA_BRIDGE_ALSA_STREAM_H
#define ALSA_BRIDGE_ALSA_STREAM_H

#include <stdio.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Plays the ALSA capture `cdevice` on the playback `pdevice`, `latency` milliseconds late. With a
 * null device, or a latency under 1, alsa-bridge chooses.
 *
 * Returns 0, also when a device is named "disabled" and nothing is started; EBUSY while the sound
 * runs; or the errno value that kept alsa-bridge from being run. Why there is no sound is written
 * to `error_fp` (null means stderr), which must stay open until the stop. With `verbose`, so is
 * what plays.
 */
int alsa_thread_startup(const char* pdevice, const char* cdevice, int latency, FILE* error_fp,
                        int verbose);

/* Fades out. The devices are kept for two seconds, so that the next start is heard at once. */
void alsa_thread_stop(void);

/* 1 from a start until the stop, or until alsa-bridge has failed or been ended; otherwise 0. */
int alsa_thread_is_running(void);

#ifdef __cplusplus
}
#endif

#endif
