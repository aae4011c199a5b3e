import type { Side } from '../base/formats.js';
import { median, quantile, standardDeviation } from '../base/statistics.js';
import type { Arrival } from './ping-tracker.js';
import { findStretches, framesRatio, type Stretch } from './stretches.js';
import type { TransferLog } from './transfer-log.js';
import type { Figures } from './types.js';

type Logs = Record<Side, TransferLog>;

export type Summary = Omit<Figures, 'xruns' | 'pings' | Side>;

/** Ten seconds' worth. Crystals wander, so a clock is a straight line only for a while. */
const MOST_PINGS_FOR_ONE_CLOCK = 50;
/** A prime, so that the frames that are timed fall on every place in a period. */
const TIMED_FRAMES_PER_PING = 211;
const HISTOGRAM_BINS = 50;

/** A run's figures, or undefined if too few pings agree. The history is on the logs' clock. */
export function summarise(
  arrivals: Arrival[],
  logs: Logs,
  nominalRatio: number,
): Summary | undefined {
  const stretches = findStretches(arrivals, (from, to) => !hasXrunBetween(from, to, logs));
  const history = stretches.flatMap(splitEvenly).flatMap((piece) => timePings(piece, logs));
  const last = stretches.at(-1)?.at(-1);
  if (!last || history.length === 0) return undefined;

  const trips = stretches.flatMap((stretch) => roundTripsAlong(stretch, logs));
  const medianMs = median(trips);
  const hardwareMs = median(history.map((ping) => ping.hardwareMs));
  return {
    roundTripMs: {
      min: quantile(trips, 0),
      median: medianMs,
      p99: quantile(trips, 0.99),
      max: quantile(trips, 1),
      jitter: standardDeviation(trips),
    },
    histogram: histogramOf(trips),
    alsaMs: medianMs - hardwareMs,
    hardwareMs,
    driftPpm: (framesRatio(stretches) / nominalRatio - 1) * 1e6,
    channel: last.channel,
    inverted: last.inverted,
    history,
  };
}

/** The bins end a little above the 99th percentile, or one stall would squeeze the rest into one. */
function histogramOf(tripsMs: number[]): Figures['histogram'] {
  const [fromMs, p99] = [quantile(tripsMs, 0), quantile(tripsMs, 0.99)];
  const toMs = Math.min(quantile(tripsMs, 1), p99 + (p99 - fromMs) / 2);
  const binMs = (toMs - fromMs) / HISTOGRAM_BINS;
  const counts = new Array<number>(HISTOGRAM_BINS).fill(0);
  const binned = tripsMs.filter((ms) => ms <= toMs);
  for (const ms of binned) {
    const bin = Math.min(HISTOGRAM_BINS - 1, Math.floor((ms - fromMs) / binMs) || 0);
    counts[bin] = (counts[bin] as number) + 1;
  }
  return { fromMs, binMs, counts, above: tripsMs.length - binned.length };
}

function hasXrunBetween(from: Arrival, to: Arrival, { playback, capture }: Logs): boolean {
  return (
    playback.carrying(from.playbackFrame).xruns !== playback.carrying(to.playbackFrame).xruns ||
    capture.carrying(from.captureFrame).xruns !== capture.carrying(to.captureFrame).xruns
  );
}

function splitEvenly(stretch: Stretch): Stretch[] {
  const count = Math.ceil(stretch.length / MOST_PINGS_FOR_ONE_CLOCK);
  const edge = (piece: number): number => Math.round((piece * stretch.length) / count);
  return Array.from({ length: count }, (_, piece) => stretch.slice(edge(piece), edge(piece + 1)));
}

function timePings(piece: Stretch, logs: Logs): Figures['history'] {
  const [first, last] = [piece[0], piece.at(-1)] as [Arrival, Arrival];
  const playedAt = logs.playback.clockBetween(first.playbackFrame, last.playbackFrame);
  const sampledAt = logs.capture.clockBetween(first.captureFrame, last.captureFrame);
  return piece
    .map(({ playbackFrame, captureFrame }) => ({
      seconds: logs.playback.carrying(playbackFrame).seconds,
      roundTripMs: roundTripMs(playbackFrame, captureFrame, logs),
      hardwareMs: 1000 * (sampledAt(captureFrame) - playedAt(playbackFrame)),
    }))
    .filter(({ hardwareMs }) => Number.isFinite(hardwareMs));
}

/** Between two pings of a stretch it is known where every frame went, so many can be timed. */
function roundTripsAlong(stretch: Stretch, logs: Logs): number[] {
  return stretch.slice(1).flatMap((to, index) => {
    const from = stretch[index] as Arrival;
    return Array.from({ length: TIMED_FRAMES_PER_PING + 1 }, (_, step) => {
      const between = (a: number, b: number): number =>
        a + ((b - a) * step) / TIMED_FRAMES_PER_PING;
      const playbackFrame = between(from.playbackFrame, to.playbackFrame);
      return roundTripMs(playbackFrame, between(from.captureFrame, to.captureFrame), logs);
    });
  });
}

function roundTripMs(playbackFrame: number, captureFrame: number, logs: Logs): number {
  const handedSeconds = logs.playback.carrying(playbackFrame).seconds;
  return 1000 * (logs.capture.carrying(captureFrame).seconds - handedSeconds);
}
