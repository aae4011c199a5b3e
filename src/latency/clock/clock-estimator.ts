import { clamp } from '../../base/clamp.js';
import type { ClockReading } from '../../native/pump.js';
import { AdoptedRate, type ClockKind, hasConverged, isLearnt } from './adopted-rate.js';
import { Hypotheses } from './hypotheses.js';
import type { KalmanFilter, Measurement } from './kalman-filter.js';

export type { ClockKind };

/** A reading is the least late one of a window. native/pump/frame_clock.cpp sets these lengths. */
const WINDOW_SECONDS = { shortest: 0.0125, full: 0.25 };
/** The prior of the measurement noise: the usual jitter of a wake-up. */
const EXPECTED_NOISE_SECONDS = 80e-6;
const YOUNG_SECONDS = 0.5;

/**
 * Estimates a device's true rate, whatever it claims, and when it reaches each frame. All times are
 * on the readings' clock, which no correction of the system's clock affects.
 */
export class ClockEstimator {
  readonly claimedRate: number;
  readonly kind: ClockKind;
  readonly #adopted: AdoptedRate;
  #hypotheses: Hypotheses | undefined;
  #epoch = 0;
  #seconds = 0;
  #epochStartSeconds = 0;

  constructor(claimedRate: number, kind: ClockKind = 'card') {
    this.claimedRate = claimedRate;
    this.kind = kind;
    this.#adopted = new AdoptedRate(claimedRate, kind);
  }

  /** The epoch of the latest reading; 0 before the first. */
  get epoch(): number {
    return this.#epoch;
  }

  /** When the latest reading was taken. */
  get seconds(): number {
    return this.#seconds;
  }

  /** Frames a second. `AdoptedRate` explains this and the next two. */
  get rate(): number {
    return this.#adopted.rate;
  }

  get nominalRate(): number {
    return this.#adopted.nominalRate;
  }

  get isFindingRate(): boolean {
    return this.#adopted.isFinding;
  }

  /** The rate or the epoch is so new that each reading may still change the estimate much. */
  get isYoung(): boolean {
    const epochSeconds = this.#seconds - this.#epochStartSeconds;
    return Math.min(this.#best?.inlierSeconds ?? 0, epochSeconds) < YOUNG_SECONDS;
  }

  /** The rate has been measured for long enough to lock on. */
  get isLearnt(): boolean {
    return this.#best !== undefined && isLearnt(this.#best);
  }

  /** `secondsAt` may no longer hold. The next few readings will tell. */
  get isInDoubt(): boolean {
    const hypotheses = this.#hypotheses;
    if (!hypotheses) return true;
    return hypotheses.isBestNew || hypotheses.best.hasOutlier || !hasConverged(hypotheses.best);
  }

  /** The standard error of `secondsAt` near the latest reading. */
  get errorSeconds(): number {
    return this.#best?.errorSeconds ?? Infinity;
  }

  /** The slope of `secondsAt`. */
  get frameSeconds(): number {
    return this.#best?.frameSeconds ?? Number.NaN;
  }

  get #best(): KalmanFilter | undefined {
    return this.#hypotheses?.best;
  }

  /** When the device reaches a frame of the latest epoch. */
  secondsAt(frames: number): number {
    return this.#best?.secondsAt(frames) ?? Number.NaN;
  }

  add(reading: ClockReading): void {
    const measurement = this.#measurementOf(reading);
    const isRateFixed = this.kind === 'server sink';
    this.#hypotheses?.update(measurement);
    this.#hypotheses ??= new Hypotheses(
      this.claimedRate,
      EXPECTED_NOISE_SECONDS,
      measurement,
      isRateFixed,
    );
    if (measurement.isNewEpoch) this.#epochStartSeconds = reading.seconds;
    this.#epoch = reading.epoch;
    this.#seconds = reading.seconds;
    this.#adopted.update(this.#hypotheses.best, reading.seconds);
  }

  #measurementOf({ epoch, seconds, frames }: ClockReading): Measurement {
    const isNewEpoch = epoch !== this.#epoch;
    const elapsedSeconds = isNewEpoch ? 0 : Math.max(0, seconds - this.#seconds);
    // The best of a few wake-ups is later than the best of many, so a short window counts for less.
    const { shortest, full } = WINDOW_SECONDS;
    const share = clamp(elapsedSeconds, shortest, full) / full;
    const extraVariance = (EXPECTED_NOISE_SECONDS * (1 - share)) ** 2 / share;
    return { seconds, frames, elapsedSeconds, extraVariance, isNewEpoch };
  }
}
