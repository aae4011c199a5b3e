// How a latency is shared out between the capture, the playback and a margin for late wake-ups.
import { clamp } from '../base/clamp.js';

export interface Granularity {
  /** The capture delivers this much at a time. */
  lumpSeconds: number;
  /** The playback needs a frame this long before it plays it. */
  leadSeconds: number;
  /** The resampler and the fade need this much beyond the frame that they play. */
  lookaheadSeconds: number;
}

/** A coarse device is also late by more, up to about this. With the pump's low-water mark. */
const MARGIN_SHARE = 0.5;
const MARGIN_RANGE_SECONDS = [0.002, 0.015] as const;
const USUAL_LOOKAHEAD_SECONDS = 0.0025;
/** The rest is how long the machine may stall: about 13 ms at a latency of 30. */
const PACE_SHARE = 0.55;
const PACE_RANGE_MS = [1, 20] as const;
const PLAYBACK_PERIOD_RANGE_FRAMES = [64, 256] as const;
const USUAL_RATE = 48000;

/** The lowest safe latency, in whole milliseconds. */
export function floorMs({ lumpSeconds, leadSeconds, lookaheadSeconds }: Granularity): number {
  const coarseness = lumpSeconds + leadSeconds;
  const margin = clamp(MARGIN_SHARE * coarseness, ...MARGIN_RANGE_SECONDS);
  return Math.ceil((coarseness + lookaheadSeconds + margin) * 1000);
}

/**
 * How often to read the capture: as seldom as the latency allows, since wake-ups are what costs.
 * Whole milliseconds, which is how USB delivers.
 */
export function capturePaceSeconds(
  latencyMs: number,
  leadSeconds: number,
  lookaheadSeconds: number,
): number {
  const lookahead = Math.max(lookaheadSeconds, USUAL_LOOKAHEAD_SECONDS);
  const takenMs = ((1 + MARGIN_SHARE) * leadSeconds + lookahead) * 1000;
  // Behind a coarse playback, reading much faster than it fetches gains next to nothing.
  const paceMs = Math.max(PACE_SHARE * (latencyMs - takenMs), (leadSeconds * 1000) / 5);
  return clamp(Math.round(paceMs), ...PACE_RANGE_MS) / 1000;
}

/** Short, since it costs the pump no wake-up and some devices fetch a period ahead. */
export function playbackPeriodSeconds(latencyMs: number): number {
  const frames = 2 ** Math.floor(Math.log2(((latencyMs / 1000) * USUAL_RATE) / 5));
  return clamp(frames, ...PLAYBACK_PERIOD_RANGE_FRAMES) / USUAL_RATE;
}
