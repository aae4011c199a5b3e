// How a latency is shared out between the capture, the playback and a margin for late wake-ups.
import { clamp } from '../../base/clamp.js';
import type { Transfers } from './transfer-meter.js';

export interface FloorParts {
  capture: Transfers;
  playback: Transfers;
  /** The resampler and the shortest fade need this much beyond the frame that they play. */
  lookaheadSeconds: number;
  /** The capture's bursts are cycles that a server's timer starts, so they come on time. */
  hasTimedCycles?: boolean;
}

/**
 * Larger bursts also come later, so the margin is a share of them. It is smaller for those that are
 * timed: a playback's by the pump, and a capture's by a server. A constant delay adds nothing.
 */
const MARGIN_SHARE = { awaited: 0.5, timed: 0.2 };
const MARGIN_RANGE_SECONDS = [0.0015, 0.015] as const;
/** When the request cannot be met anyway, a few milliseconds more are better than breaks. */
const COMFORTABLE_MARGIN = { share: 0.2, mostSeconds: 0.01 };

/** The fade takes this much more than its shortest where the latency has room for it. */
const LONGER_FADE_SECONDS = 0.001;
const USUAL_LOOKAHEAD_SECONDS = 0.0015;
/** The rest is how long the machine may stall: about 13 ms at a latency of 30. */
const READ_INTERVAL_SHARE = 0.55;
const READ_INTERVAL_RANGE_MS = [1, 20] as const;

/** How long before it plays a frame a playback needs it. */
export function prefetchSeconds({ burstSeconds, delaySeconds }: Transfers): number {
  return burstSeconds + delaySeconds;
}

function neededSeconds({ capture, playback, lookaheadSeconds }: FloorParts): number {
  return capture.burstSeconds + capture.delaySeconds + prefetchSeconds(playback) + lookaheadSeconds;
}

/** The lowest latency that would be granted if it were asked for. */
export function tightFloorMs(parts: FloorParts): number {
  const margin = clamp(
    MARGIN_SHARE[parts.hasTimedCycles ? 'timed' : 'awaited'] * parts.capture.burstSeconds +
      MARGIN_SHARE.timed * parts.playback.burstSeconds,
    ...MARGIN_RANGE_SECONDS,
  );
  return (neededSeconds(parts) + margin) * 1000;
}

/** The lowest safe latency, in whole milliseconds. A request that is too low is raised to it. */
export function floorMs(parts: FloorParts, requestedMs: number): number {
  const tightMs = tightFloorMs(parts);
  if (tightMs <= requestedMs) return Math.min(Math.ceil(tightMs), requestedMs);
  const needed = neededSeconds(parts);
  const comfortable = Math.min(COMFORTABLE_MARGIN.share * needed, COMFORTABLE_MARGIN.mostSeconds);
  return Math.ceil(Math.max(tightMs, (needed + comfortable) * 1000));
}

/**
 * How often to read the capture: as seldom as the latency allows, since wake-ups are what costs.
 * Whole milliseconds, which is how USB delivers. The capture's burst is not used: it is the result.
 */
export function readIntervalSeconds(latencyMs: number, parts: FloorParts): number {
  const { capture, playback, lookaheadSeconds } = parts;
  const taken =
    capture.delaySeconds +
    prefetchSeconds(playback) +
    MARGIN_SHARE.timed * playback.burstSeconds +
    Math.max(lookaheadSeconds, USUAL_LOOKAHEAD_SECONDS) +
    LONGER_FADE_SECONDS;
  // Reading more often than this would save a few percent of the latency at most.
  const shortestUseful = Math.max(playback.burstSeconds / 5, prefetchSeconds(playback) / 50);
  const seconds = Math.max(READ_INTERVAL_SHARE * (latencyMs / 1000 - taken), shortestUseful);
  return clamp(Math.round(seconds * 1000), ...READ_INTERVAL_RANGE_MS) / 1000;
}
