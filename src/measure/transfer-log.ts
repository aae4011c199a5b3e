import { mean, quantile } from '../base/statistics.js';

/** One read or write. An xrun does not reset the frame counts. */
export interface Transfer {
  seconds: number;
  /** The frames read or written so far, these included. */
  endFrame: number;
  /** The frames that had been sampled or played by `seconds`, according to ALSA. */
  converterFrame: number;
  /** The xruns before this transfer. */
  xruns: number;
  /** When the pointer moved to `converterFrame`, if a spin saw it move; else Infinity. */
  movedSeconds: number;
}

/**
 * The quantile of the timed moves that counts as punctual, and how many moves it needs. A higher
 * quantile would include the driver's jitter, and the minimum would follow one stray interrupt.
 */
const EARLY_MOVES = { share: 0.1, fewestCaught: 10 };

/** Long enough to hold several bursts of any device, and short enough that frames are seldom lost. */
const NEARBY_SECONDS = 0.5;

/** When each frame of one device passed between ALSA and the program. */
export class TransferLog {
  readonly #transfers: Transfer[] = [];

  add(transfers: Transfer[]): void {
    for (const transfer of transfers) this.#transfers.push(transfer);
  }

  get frames(): number {
    return this.#transfers.at(-1)?.endFrame ?? 0;
  }

  /** The transfer that carried a frame, which must be below `frames`. */
  carrying(frame: number): Transfer {
    return this.#transfers[this.#indexCarrying(frame)] as Transfer;
  }

  framesBy(seconds: number): number {
    const later = this.#firstIndex((transfer) => transfer.seconds > seconds);
    return this.#transfers[later - 1]?.endFrame ?? 0;
  }

  /** Frames a second over the last two seconds or less since the latest xrun; NaN if unknown. */
  recentRate(): number {
    const last = this.#transfers.at(-1);
    if (!last) return Number.NaN;
    const from = this.#firstIndex((at) => at.xruns === last.xruns && at.seconds > last.seconds - 2);
    const secondsAt = fitClock(this.#transfers.slice(from));
    return 1 / (secondsAt(1) - secondsAt(0));
  }

  /** When the converter reached each frame, learnt from the transfers between two frames. */
  clockBetween(firstFrame: number, lastFrame: number): (frame: number) => number {
    const [from, to] = [this.#indexCarrying(firstFrame), this.#indexCarrying(lastFrame)];
    const transfers = this.#transfers.slice(from, to + 1);
    const seenAt = fitClock(transfers);
    const lagSeconds = lagBehindMoves(transfers, seenAt);
    return (frame) => seenAt(frame) - lagSeconds;
  }

  /** When the converter reached a frame, learnt from the transfers around it; NaN if unknown. */
  secondsAt(frame: number): number {
    const own = this.#transfers[this.#indexCarrying(frame)];
    if (!own) return Number.NaN;
    const isNear = ({ seconds, xruns }: Transfer): boolean =>
      xruns === own.xruns && Math.abs(seconds - own.seconds) < NEARBY_SECONDS;
    return fitClock(this.#transfers.filter(isNear))(frame);
  }

  #indexCarrying(frame: number): number {
    return this.#firstIndex(({ endFrame }) => endFrame > frame);
  }

  #firstIndex(holdsFromThereOn: (transfer: Transfer) => boolean): number {
    let [low, high] = [0, this.#transfers.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (holdsFromThereOn(this.#transfers[middle] as Transfer)) high = middle;
      else low = middle + 1;
    }
    return low;
  }
}

/** How much later the polls see the pointer than it moves: its interrupt may delay every poll. */
function lagBehindMoves(transfers: Transfer[], seenAt: (frame: number) => number): number {
  const errors = transfers
    .map(({ movedSeconds, converterFrame }) => movedSeconds - seenAt(converterFrame))
    .filter(Number.isFinite);
  if (errors.length < EARLY_MOVES.fewestCaught) return 0;
  return Math.max(0, -quantile(errors, EARLY_MOVES.share));
}

/**
 * A pointer is seen late, never early, so the clock is a line below all readings: the edge of their
 * lower convex hull at their mean frame. NaN if the pointer never moved.
 */
function fitClock(transfers: Transfer[]): (frame: number) => number {
  const slope = (from: Transfer, to: Transfer): number =>
    (to.seconds - from.seconds) / (to.converterFrame - from.converterFrame);
  const hull: Transfer[] = [];
  for (const next of transfers) {
    if (next.converterFrame <= (hull.at(-1)?.converterFrame ?? Number.NEGATIVE_INFINITY)) continue;
    for (; hull.length >= 2; hull.pop()) {
      const [before, last] = hull.slice(-2) as [Transfer, Transfer];
      if (slope(before, last) < slope(last, next)) break;
    }
    hull.push(next);
  }
  const middle = mean(transfers.map(({ converterFrame }) => converterFrame));
  const edge = hull.findLastIndex(({ converterFrame }) => converterFrame <= middle);
  const [from, to] = [hull[edge], hull[edge + 1]];
  if (!from || !to) return () => Number.NaN;
  return (frame) => from.seconds + (frame - from.converterFrame) * slope(from, to);
}
