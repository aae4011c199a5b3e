import { setTimeout as sleep } from 'node:timers/promises';
import { BridgeError } from '../base/errors.js';
import type { Side } from '../base/formats.js';
import type { PcmLocator } from '../devices/locator/pcm-locator.js';
import { ProbeStream } from '../measure/probe-stream.js';
import { type Finding, findingsOf } from './finding.js';

const { ok, warning, problem } = findingsOf('signal');

const TICK_MS = 100;
/** Sticks deliver zeros for a moment after a start. */
const LISTEN_TICKS = 15;

/** Opens one side as the bridge would. It listens to a capture, and plays nothing. */
export async function checkSignal(locator: PcmLocator, side: Side): Promise<Finding> {
  let stream: ProbeStream | undefined;
  try {
    stream = await ProbeStream.open(locator, side);
    return side === 'capture' ? await listen(stream) : ok(`The playback ${stream.label} opens.`);
  } catch (error) {
    if (!(error instanceof BridgeError)) throw error;
    return problem(error.message);
  } finally {
    await stream?.close();
  }
}

async function listen(stream: ProbeStream): Promise<Finding> {
  let hasData = false;
  stream.record();
  for (let tick = 0; tick < LISTEN_TICKS; tick++) {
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
