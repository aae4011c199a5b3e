import type { Measurement, MeasureOptions } from './types.js';

export type { Measurement, MeasureOptions, MeasureProgress } from './types.js';

/**
 * Plays quiet pings on `playback`, finds them in `capture`, and times the round trip.
 * Rejects with `NO_SIGNAL` when they do not come back.
 */
export async function measureRoundTrip(
  playback: string,
  capture: string,
  options?: MeasureOptions,
): Promise<Measurement> {
  // Loaded on first use: a program that only bridges should not pay for the meter.
  const { measure } = await import('./measure.js');
  return measure(playback, capture, options ?? {});
}
