// The names that users give to a session's outputs and to the devices that they switch to.

import { BridgeError } from '../../base/errors.js';
import type { Side } from '../../base/formats.js';
import { shellWord } from '../../base/text.js';
import { checkCanOpen } from '../../bridge/device-checks.js';
import type { Bridge } from '../../bridge/types.js';
import { listCaptures, listPlaybacks } from '../../pcm/choices.js';
import { captureLocator, playbackLocator } from '../../pcm/locate.js';
import { awaitCandidates } from '../../pcm/opener.js';
import type { OutputChoice } from './state.js';

export interface Output {
  readonly choice: OutputChoice;
  starting?: { abort: AbortController; settled: Promise<void> } | undefined;
  bridge?: Bridge | undefined;
}

function isSameDevice(name: string, other: string): boolean {
  try {
    return playbackLocator(name).key() === playbackLocator(other).key();
  } catch {
    // An ambiguous name means no one device.
    return false;
  }
}

/** By the name that it was given, by the PCM that the status shows, or by any name of its device. */
export function findOutput(outputs: Output[], name: string): Output {
  const pcmOf = ({ bridge, choice }: Output) => bridge?.stats().playback.pcm ?? choice.playback;
  const found =
    outputs.find(({ choice }) => choice.playback === name) ??
    outputs.find((output) => pcmOf(output) === name || isSameDevice(name, pcmOf(output)));
  if (found) return found;
  const names = outputs.map(({ choice }) => shellWord(choice.playback)).join(', ');
  throw new BridgeError(
    'DEVICE_NOT_FOUND',
    `this bridge has no output ${shellWord(name)}. It has: ${names}.`,
  );
}

/** For a switch with no bridge to try it. Rejects unless the device is there. */
export async function checkCanSwitch(side: Side, name: string): Promise<void> {
  const locator = side === 'capture' ? captureLocator(name) : playbackLocator(name);
  const { signal } = new AbortController();
  await awaitCandidates(locator, signal);
  await checkCanOpen(locator, side, {}, signal);
}

export interface DeviceChoice {
  name: string;
  label: string;
}

/** For a menu whose rows have the keys 1 to 9. A webcam is played only when it is named. */
export async function devicesToOffer(side: Side): Promise<DeviceChoice[]> {
  const entries =
    side === 'playback'
      ? await listPlaybacks()
      : (await listCaptures()).filter(({ webcam }) => !webcam);
  return entries.slice(0, 9).map(({ name, description }) => ({ name, label: description }));
}
