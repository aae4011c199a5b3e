import { BridgeError } from '../../base/errors.js';
import { printable } from '../../base/text.js';
import type { StartHooks } from '../../companion/session/session.js';
import { findNode } from '../../devices/route/route.js';
import { soleVideoWithSound } from '../../devices/route/sole-video.js';
import { onDeviceChange } from '../../devices/sysfs/changes.js';

function isAbsence(error: unknown): error is BridgeError {
  return error instanceof BridgeError && ['DEVICE_NOT_FOUND', 'NO_CAPTURE'].includes(error.code);
}

function soleVideo(): string {
  try {
    return soleVideoWithSound();
  } catch (error) {
    if (!isAbsence(error)) throw error;
    const waysOut = 'Use --capture PCM or --wait; alsa-bridge demo needs no hardware.';
    throw new BridgeError('NO_CAPTURE', `${error.message}\n${waysOut}`);
  }
}

/** The path of the named node, or of the only one with sound. With `waiting`, waits for it. */
export async function findVideo(name: string | undefined, waiting?: StartHooks): Promise<string> {
  const find = () => (name === undefined ? soleVideo() : findNode(name).node.path);
  if (!waiting) return find();

  const { signal, onNotice } = waiting;
  let wake = () => {};
  // Before the first try, so that nothing can arrive unseen.
  const stopWatching = onDeviceChange(() => wake());
  signal.addEventListener('abort', () => wake(), { once: true });
  try {
    for (let tries = 0; ; tries++) {
      signal.throwIfAborted();
      try {
        return find();
      } catch (error) {
        if (!isAbsence(error)) throw error;
      }
      if (tries === 0) {
        const wanted = name === undefined ? 'a video device with sound' : printable(name);
        onNotice({ code: 'WAITING', side: 'capture', message: `waiting for ${wanted}` });
      }
      await new Promise<void>((resolve) => {
        wake = resolve;
      });
    }
  } finally {
    stopWatching();
  }
}
