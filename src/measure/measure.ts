import { cpus, release } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { BridgeError } from '../base/errors.js';
import { SAMPLE_FORMATS } from '../base/formats.js';
import { RATE_RANGE } from '../base/limits.js';
import { packageVersion } from '../base/package-root.js';
import { checkDeviceName, checkOption } from '../bridge/options.js';
import { captureLocator, playbackLocator } from '../pcm/locate.js';
import { requireInRange, requireOptions, requireThat, throwIfAborted } from './arguments.js';
import { type FailedRun, MeterRun } from './meter-run.js';
import { MeterStream } from './meter-stream.js';
import {
  BUFFER_RANGE_MS,
  type Conditions,
  DEFAULT_BUFFER_MS,
  DEFAULT_SECONDS,
  type Measurement,
  type MeasureOptions,
  PERIOD_RANGE_FRAMES,
  SECONDS_RANGE,
} from './types.js';

/** A measurement, or what is known of one whose pings could not be timed. */
export type Attempt = Measurement | (FailedRun & Conditions);

const TICK_MS = 100;
/** A device that mixes by periods needs one playing, one mixed and one arriving. */
const FEWEST_QUEUED_PERIODS = 3;

export async function measure(
  playback: string,
  capture: string,
  options: MeasureOptions,
): Promise<Measurement> {
  checkDeviceName('The playback', '"hw:0,0"', playback);
  checkDeviceName('The capture', '"hw:1,0"', capture);
  requireOptions(options);
  const { seconds, bufferMs, rate, format, periodFrames, rtkit } = options;
  requireInRange('seconds', seconds, SECONDS_RANGE);
  requireInRange('bufferMs', bufferMs, BUFFER_RANGE_MS);
  requireInRange('rate', rate, RATE_RANGE, 'whole number');
  requireInRange('periodFrames', periodFrames, PERIOD_RANGE_FRAMES, 'whole number');
  const isFormat = SAMPLE_FORMATS.some((known) => known === format);
  requireThat('format', format, isFormat, `one of ${SAMPLE_FORMATS.join(', ')}`);
  checkOption('rtkit', rtkit ?? false);
  const result = await attempt(playback, capture, options);
  if ('failure' in result) throw new BridgeError('NO_SIGNAL', result.failure);
  return result;
}

export async function attempt(
  playbackName: string,
  captureName: string,
  options: MeasureOptions,
): Promise<Attempt> {
  const { seconds = DEFAULT_SECONDS, bufferMs, rate, format, periodFrames, signal } = options;
  throwIfAborted(signal);
  const source = captureLocator(captureName);
  const sink = playbackLocator(playbackName, source);
  const queueSeconds = (bufferMs ?? DEFAULT_BUFFER_MS) / 1000;
  const opening = { queueSeconds, rate, format, periodFrames, signal };
  const capture = await MeterStream.open(source, 'capture', opening);
  let playback: MeterStream | undefined;
  let run: MeterRun;
  let conditions: Conditions;
  try {
    playback = await MeterStream.open(sink, 'playback', opening);
    const date = new Date().toISOString();
    const queued = queueFrames(playback, bufferMs);
    run = new MeterRun({ playback, capture }, queued);
    if (options.rtkit) await raisePriority([playback, capture], run, options);
    run.begin(seconds);
    for (let fraction = 0; fraction < 1; ) fraction = await tick(run, options);
    conditions = {
      date,
      version: packageVersion(),
      kernel: release(),
      cpu: cpus()[0]?.model ?? process.arch,
      devices: { playback: playback.label, capture: capture.label },
      settings: {
        seconds,
        bufferMs: (1000 * queued) / playback.format.rate,
        rate: rate ?? null,
        format: format ?? null,
        periodFrames: periodFrames ?? null,
      },
      realtime: playback.isRealtime && capture.isRealtime,
    };
  } finally {
    await Promise.all([capture.close(), playback?.close()]);
  }
  return { ...conditions, ...run.finish() };
}

/** rtkit limits the rate of requests, so the answer may take seconds, and the run must go on. */
async function raisePriority(
  streams: MeterStream[],
  run: MeterRun,
  options: MeasureOptions,
): Promise<void> {
  const answered = Promise.all(streams.map((stream) => stream.raisePriority())).then(() => true);
  while (!(await Promise.race([answered, sleep(TICK_MS, false)]))) {
    throwIfAborted(options.signal);
    const progress = run.advance();
    options.onProgress?.(progress);
  }
}

/** Resolves to the fraction of the run that is done. */
async function tick(run: MeterRun, { signal, onProgress }: MeasureOptions): Promise<number> {
  await sleep(TICK_MS);
  throwIfAborted(signal);
  const progress = run.advance();
  onProgress?.(progress);
  return progress.fraction;
}

function queueFrames({ format }: MeterStream, bufferMs: number | undefined): number {
  const { rate, periodFrames, bufferFrames } = format;
  const frames = Math.round(((bufferMs ?? DEFAULT_BUFFER_MS) * rate) / 1000);
  const fewest = bufferMs === undefined ? FEWEST_QUEUED_PERIODS * periodFrames : 0;
  return Math.min(bufferFrames, Math.max(frames, fewest));
}
