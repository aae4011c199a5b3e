import { setTimeout as sleep } from 'node:timers/promises';
import { inspect } from 'node:util';
import { BridgeError } from '../base/errors.js';
import { printable } from '../base/text.js';
import { captureLocator, playbackLocator } from '../pcm/locate.js';
import { BUFFER_MS, SECONDS } from './limits.js';
import { ProbeRun } from './probe-run.js';
import { ProbeStream, throwIfAborted } from './probe-stream.js';
import type { Measurement, MeasureOptions } from './types.js';

const TICK_MS = 100;
/** A device that mixes by periods needs one playing, one mixed and one arriving. */
const FEWEST_QUEUED_PERIODS = 3;

export async function measure(
  playbackName: string,
  captureName: string,
  options: MeasureOptions,
): Promise<Measurement> {
  checkArguments(playbackName, captureName, options);
  const { seconds = SECONDS.usual, bufferMs, signal } = options;
  throwIfAborted(signal);
  const source = captureLocator(captureName);
  const sink = playbackLocator(playbackName, source);
  const opening = { queueSeconds: (bufferMs ?? BUFFER_MS.usual) / 1000, signal };
  const capture = await ProbeStream.open(source, 'capture', opening);
  let playback: ProbeStream | undefined;
  let run: ProbeRun;
  try {
    playback = await ProbeStream.open(sink, 'playback', opening);
    run = new ProbeRun({ playback, capture }, seconds, queueFrames(playback, bufferMs));
    await follow(run, options);
  } finally {
    await Promise.all([capture.close(), playback?.close()]);
  }
  return run.finish();
}

async function follow(run: ProbeRun, { signal, onProgress }: MeasureOptions): Promise<void> {
  for (let fraction = 0; fraction < 1; ) {
    await sleep(TICK_MS);
    throwIfAborted(signal);
    const progress = run.advance();
    fraction = progress.fraction;
    onProgress?.(progress);
  }
}

function queueFrames({ format }: ProbeStream, bufferMs: number | undefined): number {
  const { rate, periodFrames, bufferFrames } = format;
  const frames = Math.round(((bufferMs ?? BUFFER_MS.usual) * rate) / 1000);
  const fewest = bufferMs === undefined ? FEWEST_QUEUED_PERIODS * periodFrames : 0;
  return Math.min(bufferFrames, Math.max(frames, fewest));
}

function checkArguments(playback: unknown, capture: unknown, options: MeasureOptions): void {
  for (const [side, name] of Object.entries({ playback, capture })) {
    const isName = typeof name === 'string' && name !== '' && !name.includes('\0');
    if (!isName) refuse(`The ${side}`, 'a PCM name such as "hw:1,0"', name);
  }
  if (typeof options !== 'object') refuse('The options', 'an object', options);
  const { seconds, bufferMs, signal, onProgress } = options;
  checkRange('seconds', seconds, SECONDS);
  checkRange('bufferMs', bufferMs, BUFFER_MS);
  if (signal !== undefined && typeof signal?.aborted !== 'boolean') {
    refuse('signal', 'an AbortSignal', signal);
  }
  if (onProgress !== undefined && typeof onProgress !== 'function') {
    refuse('onProgress', 'a function', onProgress);
  }
}

function checkRange(name: string, value: unknown, { least, most }: typeof SECONDS): void {
  if (value === undefined || (typeof value === 'number' && value >= least && value <= most)) return;
  refuse(name, `a number from ${least} to ${most}`, value);
}

function refuse(subject: string, wanted: string, value: unknown): never {
  const message = `${subject} must be ${wanted}, not ${printable(inspect(value))}.`;
  throw new BridgeError('INVALID_ARGUMENT', message);
}
