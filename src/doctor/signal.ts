import { setTimeout as sleep } from 'node:timers/promises';
import { BridgeError } from '../base/errors.js';
import type { Side } from '../base/formats.js';
import type { PcmLocator } from '../devices/locator/pcm-locator.js';
import { MeterStream } from '../measure/meter-stream.js';
import { type Finding, findingsOf } from './finding.js';

const { ok, warning, problem } = findingsOf('signal');

const TICK_MS = 100;
/** Sticks deliver zeros for a moment after a start. */
const LISTEN_TICKS = 15;
/** A sound server may take seconds to wake a suspended source. */
const MOST_TICKS_THROUGH_SERVER = 40;

/**
 * Opens one side as the bridge would. It listens to a capture, and plays nothing.
 * `whileOpen` gets the name that opened, and adds findings that need an open stream.
 */
export async function checkSignal(
  locator: PcmLocator,
  side: Side,
  whileOpen: (pcm: string) => Promise<Finding[]>,
): Promise<Finding[]> {
  let stream: MeterStream | undefined;
  try {
    stream = await MeterStream.open(locator, side);
    const finding =
      side === 'capture'
        ? await listen(stream, locator)
        : ok(`The playback ${stream.label} opens.`);
    return [finding, ...(await whileOpen(stream.format.pcm))];
  } catch (error) {
    if (!(error instanceof BridgeError)) throw error;
    return [problem(error.message)];
  } finally {
    await stream?.close();
  }
}

async function listen(stream: MeterStream, locator: PcmLocator): Promise<Finding> {
  let hasData = false;
  stream.record();
  const ticks = locator
    .candidates()
    .some((each) => each.pcm === stream.format.pcm && locator.isShared?.(each))
    ? MOST_TICKS_THROUGH_SERVER
    : LISTEN_TICKS;
  for (let tick = 0; tick < ticks; tick++) {
    await sleep(TICK_MS);
    stream.throwIfFailed();
    const sound = stream.takeSound();
    const peak = sound.reduce((highest, sample) => Math.max(highest, Math.abs(sample)), 0);
    const level = `${Math.round(20 * Math.log10(peak))} dBFS`;
    if (peak > 0) return ok(`The capture ${stream.label} delivers sound, with peaks at ${level}.`);
    hasData ||= sound.length > 0;
  }
  const advice = 'Many devices do so until a viewer shows a picture that has sound.';
  return hasData
    ? warning(`The capture ${stream.label} delivers only zeros. ${advice}`)
    : problem(`The capture ${stream.label} delivers no data. Check that its input has a signal.`);
}
