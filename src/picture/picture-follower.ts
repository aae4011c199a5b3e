import { clamp } from '../base/clamp.js';
import { BridgeError } from '../base/errors.js';
import { DEFAULT_LATENCY_MS, LATENCY_RANGE_MS } from '../base/limits.js';

/** Half of the least error in lip-sync that people see, which is about 40 ms. */
export const NOTICEABLE_MS = 20;
/** Any less could make the devices reopen with shorter periods, which is heard. */
export const LOWEST_FOLLOWED_MS: number = DEFAULT_LATENCY_MS;

interface Window {
  spanMs: number;
  share: number;
  deadBandMs: number;
}

/**
 * The age moves when `share` of a window's frames are beyond its dead band on the same side. The
 * short window catches a clear step soon, and the long one a step that jitter hides. The fine one
 * corrects a steady picture's small error, such as a first age that was taken during start-up.
 */
const SHORT_WINDOW: Window = { spanMs: 1500, share: 0.9, deadBandMs: NOTICEABLE_MS };
const FINE_WINDOW: Window = { spanMs: 4000, share: 0.9, deadBandMs: 4 };
const LONG_WINDOW: Window = { spanMs: 10_000, share: 0.7, deadBandMs: NOTICEABLE_MS };
/** Frames that come closer together were held up on their way, and only the last is on time. */
const SAME_BATCH_MS = 4;
/** A gap counts for no more than this, so a few frames after a hang cannot fill a window. */
const LONGEST_GAP_MS = 250;
const JUDGE_INTERVAL_MS = 200;
/** If the middle half of the frames differ by more, they have no age in common. */
const WIDEST_SPREAD_MS = 250;

export interface Frame {
  /** When it was shown, on any steady clock. */
  atMs: number;
  ageMs: number;
}

export interface Picture {
  /** The median of the latest frames; null if that cannot be a true age. */
  ageMs: number | null;
  /** The age to follow. It outlasts a spell of implausible timestamps. */
  steadyAgeMs: number | undefined;
  /** The timestamps are, for now, not the times of capture. */
  isImplausible: boolean;
}

export function isPlausibleAge(ageMs: number): boolean {
  return ageMs >= 0 && ageMs <= LATENCY_RANGE_MS.highest;
}

function quantile(sorted: Float64Array, share: number): number {
  return sorted[Math.round(share * (sorted.length - 1))] ?? Number.NaN;
}

function isScattered(sorted: Float64Array): boolean {
  return quantile(sorted, 0.75) - quantile(sorted, 0.25) > WIDEST_SPREAD_MS;
}

/** Turns the jittery ages of single frames into one that moves only when the picture's has. */
export class PictureFollower {
  /** Since the last move. Their times leave out what was cut from long gaps. */
  #frames: Frame[] = [];
  #lastArrivalMs = -Infinity;
  #nowMs = 0;
  #judgedAtMs = 0;
  #steadyAgeMs: number | undefined;

  /** Gives a verdict a few times a second, and nothing for the frames in between. */
  step({ atMs, ageMs }: Frame): Picture | undefined {
    const newest = this.#frames.at(-1);
    const gapMs = atMs - this.#lastArrivalMs;
    if (newest && gapMs < SAME_BATCH_MS) {
      newest.ageMs = ageMs;
      return undefined;
    }
    this.#lastArrivalMs = atMs;
    // Before this frame is added, since the rest of its batch may yet replace it.
    const picture = this.#nowMs - this.#judgedAtMs >= JUDGE_INTERVAL_MS ? this.#judge() : undefined;
    this.#nowMs += Math.min(gapMs, LONGEST_GAP_MS);
    this.#frames.push({ atMs: this.#nowMs, ageMs });
    return picture;
  }

  #judge(): Picture | undefined {
    this.#judgedAtMs = this.#nowMs;
    const short = this.#sortedAges(SHORT_WINDOW.spanMs);
    const long = this.#sortedAges(LONG_WINDOW.spanMs);
    if (!short) return undefined;
    if (long) this.#frames = this.#frames.slice(-long.length);

    const fine = this.#sortedAges(FINE_WINDOW.spanMs);
    if (this.#hasMoved(short, SHORT_WINDOW)) this.#moveTo(short);
    else if (fine && this.#hasMoved(fine, FINE_WINDOW)) this.#moveTo(fine);
    else if (long && this.#hasMoved(long, LONG_WINDOW)) this.#moveTo(long);

    const ageMs = quantile(short, 0.5);
    const neverAgreed = this.#steadyAgeMs === undefined && long !== undefined;
    const isImplausible = !isPlausibleAge(ageMs) || neverAgreed;
    return { ageMs: isImplausible ? null : ageMs, steadyAgeMs: this.#steadyAgeMs, isImplausible };
  }

  /** Of the latest frames that cover the span, if there are enough. */
  #sortedAges(spanMs: number): Float64Array | undefined {
    const first = this.#frames.findLastIndex(({ atMs }) => this.#nowMs - atMs >= spanMs);
    if (first < 0) return undefined;
    return Float64Array.from(this.#frames.slice(first), ({ ageMs }) => ageMs).sort();
  }

  #hasMoved(sorted: Float64Array, { share, deadBandMs }: Window): boolean {
    if (!isPlausibleAge(quantile(sorted, 0.5)) || isScattered(sorted)) return false;
    return (
      this.#steadyAgeMs === undefined ||
      quantile(sorted, 1 - share) > this.#steadyAgeMs + deadBandMs ||
      quantile(sorted, share) < this.#steadyAgeMs - deadBandMs
    );
  }

  #moveTo(sorted: Float64Array): void {
    this.#steadyAgeMs = quantile(sorted, 0.5);
    this.#frames = [];
  }
}

/** Gives the latency that keeps the sound with a viewer's picture. */
export class LatencyFollower {
  /** Added to the picture's age, for the delay of the screen. It may be changed at any time. */
  offsetMs: number;
  readonly #picture = new PictureFollower();
  #steadyAgeMs: number | undefined;
  #latencyMs: number | undefined;

  constructor({ offsetMs = 0 }: { offsetMs?: number | undefined } = {}) {
    this.offsetMs = offsetMs;
  }

  /**
   * Call it for each frame as it is shown.
   *
   * @param ageMs The time from the frame's capture until now.
   * @param atMs Now, on any steady clock.
   * @returns The latency to set, when that has changed.
   */
  addFrame(ageMs: number, atMs: number = performance.now()): number | undefined {
    if (![ageMs, atMs, this.offsetMs].every(Number.isFinite)) {
      throw new BridgeError('INVALID_ARGUMENT', 'ageMs, atMs and offsetMs must be finite numbers.');
    }
    this.#steadyAgeMs = this.#picture.step({ atMs, ageMs })?.steadyAgeMs ?? this.#steadyAgeMs;
    if (this.#steadyAgeMs === undefined) return undefined;
    const wantedMs = Math.round(this.#steadyAgeMs + this.offsetMs);
    const latencyMs = clamp(wantedMs, LOWEST_FOLLOWED_MS, LATENCY_RANGE_MS.highest);
    if (latencyMs === this.#latencyMs) return undefined;
    this.#latencyMs = latencyMs;
    return latencyMs;
  }
}

/** More than one frame of a 50 fps picture, for longer than a busy machine holds frames up. */
const BACKLOG = { excessMs: 25, spanMs: 500 };

/**
 * Notices frames that queue up in a viewer which drops none. They do when the screen refreshes
 * more slowly than the device streams, even at 59.94 Hz against 60.
 */
export class BacklogDetector {
  #leastAgeMs = Infinity;
  #promptAtMs = 0;

  /** Whether the queue should be dropped now. It starts afresh then, in case the delay is no queue. */
  step({ atMs, ageMs }: Frame): boolean {
    this.#leastAgeMs = Math.min(this.#leastAgeMs, ageMs);
    if (ageMs <= this.#leastAgeMs + BACKLOG.excessMs) this.#promptAtMs = atMs;
    if (atMs - this.#promptAtMs < BACKLOG.spanMs) return false;
    this.#leastAgeMs = Infinity;
    return true;
  }
}
