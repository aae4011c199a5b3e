import { clamp } from '../../base/clamp.js';
import { LATENCY_RANGE_MS } from '../../base/limits.js';
import type { ClockReading } from '../../native/pump.js';
import { isWithinReach } from './adopted-rate.js';
import type { ClockEstimator } from './clock-estimator.js';

const KEPT_SECONDS = LATENCY_RANGE_MS.highest / 1000;
/**
 * The newest estimate rests on the most readings, so it also times older frames, as long as it
 * stays within this many standard errors of the estimate that was made when they were captured.
 */
const AGREEMENT_SIGMAS = 3;

/** The clock's estimate for the frames from one reading up to the next. */
interface Segment {
  firstFrame: number;
  /** When `firstFrame` was sampled. */
  seconds: number;
  /** When `firstFrame` was expected. That is earlier than `seconds` if frames were lost before it. */
  expectedSeconds: number;
  frameSeconds: number;
  errorSeconds: number;
  rate: number;
  startsEpoch: boolean;
}

/** When the frame at a branch's head was sampled. */
export interface HeadTiming {
  /** The best estimate, for the report. */
  sampledSeconds: number;
  /**
   * The same, by the segment that is due to be played. It differs only while the head repeats the
   * frames before a gap, and steering by it keeps the head from jumping over the gap again.
   */
  steeringSeconds: number;
  errorSeconds: number;
  /** By what share the capture ran faster at that frame than it does now. */
  rateOffset: number;
}

/**
 * Remembers when each frame in the capture ring was sampled. The clock's current estimate cannot
 * tell: at a long latency, frames may have been lost or the rate may have changed since.
 */
export class CaptureHistory {
  /** Frames sampled before this time have a rate that the resampler can no longer play. */
  rateChangeSeconds = -Infinity;
  readonly #clock: ClockEstimator;
  #segments: Segment[] = [];
  #epoch = 0;
  /** The first of the readings that the clock is in doubt about. They get one segment together. */
  #doubtedFrame: number | undefined;

  constructor(clock: ClockEstimator) {
    this.#clock = clock;
  }

  /** Takes a reading that the clock has just taken. */
  add({ epoch, frames, seconds }: ClockReading): void {
    const clock = this.#clock;
    const newest = this.#segments.at(-1);
    // The count falls only when the ring is replaced.
    const firstFrame = Math.min(this.#doubtedFrame ?? frames, frames);
    if (newest && !isWithinReach(newest.rate, clock.rate)) {
      this.rateChangeSeconds = clock.secondsAt(firstFrame);
      this.#segments = [];
    }
    this.#doubtedFrame = clock.isInDoubt ? firstFrame : undefined;
    if (clock.isInDoubt) return;

    const previous = this.#segments.at(-1);
    this.#segments.push({
      firstFrame,
      seconds: clock.secondsAt(firstFrame),
      expectedSeconds: previous ? secondsBy(previous, firstFrame) : -Infinity,
      frameSeconds: clock.frameSeconds,
      errorSeconds: clock.errorSeconds,
      rate: clock.rate,
      startsEpoch: epoch !== this.#epoch,
    });
    this.#epoch = epoch;
    while (seconds - (this.#segments[1]?.seconds ?? seconds) > KEPT_SECONDS) this.#segments.shift();
  }

  /**
   * Times the frame `head`, which is on target if it was sampled at `dueSeconds`. Undefined while
   * the clock is in doubt about the frames that are due.
   */
  timeHead(head: number, dueSeconds: number): HeadTiming | undefined {
    const segments = this.#segments;
    const index = this.#indexDueAt(dueSeconds);
    const [due, next] = [segments[index], segments[index + 1]];
    if (!due || (!next && this.#clock.isInDoubt)) return undefined;

    // A gap lies anywhere between two readings, so a head that fits the later one is past it.
    const distance = (segment: Segment) => Math.abs(this.#secondsAt(segment, head) - dueSeconds);
    const steering = next && distance(next) < distance(due) ? next : due;
    const steeringSeconds = this.#secondsAt(steering, head);
    const own = steering.startsEpoch
      ? steering
      : (segments.findLast(({ firstFrame }) => firstFrame <= head) ?? steering);
    const hasClockChanged = steeringSeconds !== this.#newestSecondsAt(head);
    return {
      sampledSeconds: this.#secondsAt(own, head),
      steeringSeconds,
      errorSeconds: hasClockChanged ? steering.errorSeconds : this.#newest.errorSeconds,
      rateOffset: hasClockChanged ? steering.rate / this.#clock.rate - 1 : 0,
    };
  }

  /** How much sound is missing among the frames that are due from one time to another. */
  lostSeconds(fromSeconds: number, toSeconds: number): number {
    return this.#lostBetween(this.#indexDueAt(fromSeconds), this.#indexDueAt(toSeconds));
  }

  /** The same up to now, but not across a break, since the pump never starts before one. */
  lostSecondsSince(fromSeconds: number): number {
    const epochStart = this.#segments.findLastIndex(({ startsEpoch }) => startsEpoch);
    return this.#lostBetween(Math.max(epochStart, this.#indexDueAt(fromSeconds)), -1);
  }

  #lostBetween(fromIndex: number, toIndex: number): number {
    const [from, to] = [this.#segments.at(fromIndex), this.#segments.at(toIndex)];
    if (!from || !to) return 0;
    return this.#secondsAt(to, from.firstFrame) - this.#secondsAt(from, from.firstFrame);
  }

  get #newest(): Segment {
    return this.#segments.at(-1) as Segment;
  }

  #indexDueAt(seconds: number): number {
    const index = this.#segments.findLastIndex(({ expectedSeconds }) => expectedSeconds <= seconds);
    return Math.max(0, index);
  }

  #newestSecondsAt(frame: number): number {
    return secondsBy(this.#newest, frame);
  }

  #secondsAt(segment: Segment, frame: number): number {
    const seconds = secondsBy(segment, frame);
    const tolerance = AGREEMENT_SIGMAS * segment.errorSeconds;
    return clamp(this.#newestSecondsAt(frame), seconds - tolerance, seconds + tolerance);
  }
}

function secondsBy({ seconds, firstFrame, frameSeconds }: Segment, frame: number): number {
  return seconds + (frame - firstFrame) * frameSeconds;
}
