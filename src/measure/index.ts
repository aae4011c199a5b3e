import type { Measurement, MeasureOptions, SyncMeasurement, SyncOptions } from './types.js';

export type {
  Measurement,
  MeasureOptions,
  MeasureProgress,
  SyncMeasurement,
  SyncOptions,
} from './types.js';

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

/**
 * Finds how much later a video node's picture is than its sound, from a clip of flashes and beeps
 * that plays on the source. It takes up to 20 s, and rejects with `NO_SIGNAL` if there is no clip.
 */
export async function measureSync(video: string, options?: SyncOptions): Promise<SyncMeasurement> {
  const { sync } = await import('./sync.js');
  return sync(video, options ?? {});
}
