import { BridgeError } from '../base/errors.js';
import { type Attempt, attempt } from './measure.js';
import type { Conditions, MeasureOptions } from './types.js';

export interface Sweep extends Omit<Conditions, 'settings'> {
  /** By rising period, and then by rising buffer. */
  runs: Attempt[];
}

export interface SweepOptions extends Omit<MeasureOptions, 'periodFrames' | 'bufferMs'> {
  periodsFrames: number[];
  buffersMs: number[];
}

/** Measures at every pair of a period and a buffer. A pair that breaks up is a result too. */
export async function sweep(
  playback: string,
  capture: string,
  { periodsFrames, buffersMs, onProgress, ...options }: SweepOptions,
): Promise<Sweep> {
  // The safest pair comes first: if that one hears nothing and has no xruns, the cable is at fault.
  const pairs = rising(periodsFrames).flatMap((periodFrames) =>
    rising(buffersMs)
      .reverse()
      .map((bufferMs) => ({ periodFrames, bufferMs })),
  );
  const runs: Attempt[] = [];
  for (const [index, pair] of pairs.entries()) {
    const run = await attempt(playback, capture, {
      ...options,
      ...pair,
      // Having refused once, rtkit would only keep each later run waiting for its turn to ask.
      rtkit: options.rtkit && (runs[0]?.realtime ?? true),
      onProgress: ({ fraction, pingsHeard }) =>
        onProgress?.({ fraction: (index + fraction) / pairs.length, pingsHeard }),
    });
    if (index === 0 && 'failure' in run && run.xruns.playback + run.xruns.capture === 0) {
      throw new BridgeError('NO_SIGNAL', run.failure);
    }
    runs.push(run);
  }
  const { date, version, kernel, cpu, devices } = runs[0] as Attempt;
  const realtime = runs.every((run) => run.realtime);
  runs.sort(
    ({ settings: a }, { settings: b }) =>
      Number(a.periodFrames) - Number(b.periodFrames) || a.bufferMs - b.bufferMs,
  );
  return { date, version, kernel, cpu, devices, realtime, runs };
}

/** Such as `128`, or `128 (256/192)` where the playback or the capture took another period. */
export function describePeriod({ settings, playback, capture }: Attempt): string {
  const granted = [...new Set([playback.periodFrames, capture.periodFrames])].join('/');
  const asked = String(settings.periodFrames ?? granted);
  return asked === granted ? asked : `${asked} (${granted})`;
}

function rising(values: number[]): number[] {
  return [...new Set(values)].sort((a, b) => a - b);
}
