import { assertCanAppear } from '../devices/names/can-appear.js';
import { checkDeviceName, checkOptions } from './options.js';
import { StateMachine } from './state-machine.js';
import type { Bridge, BridgeOptions } from './types.js';

/**
 * Plays the capture `cap` on the playback `out` until it is stopped.
 *
 * @param out An ALSA PCM, `auto` (the sound server, or else the best card) or `onboard`.
 * @param cap An ALSA PCM, or a video node such as `/dev/video0` whose sound is wanted.
 * @returns The bridge, once both devices run. It rejects with a `BridgeError` when they cannot.
 */
export async function alsaHandler(
  out: string,
  cap: string,
  options: BridgeOptions = {},
): Promise<Bridge> {
  checkDeviceName('The playback', '"auto", "default" or "hw:0,0"', out);
  checkDeviceName('The capture', '"/dev/video0" or "hw:1,0"', cap);
  checkOptions(options);
  if (options.wait === true) {
    assertCanAppear(cap, 'capture');
    assertCanAppear(out, 'playback');
  }
  return StateMachine.start(out, cap, { ...options, pickChannels: options.pickChannels?.slice() });
}
