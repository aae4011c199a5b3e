import { clamp } from '../../base/clamp.js';
import type { ClockReading } from '../../native/pump.js';
import type { ClockLine, Observation } from './clock-line.js';
import { isSameRate, isWithinReach, knownRate, nameRate } from './nominal-rate.js';
import { RivalLines } from './rival-lines.js';

/** A reading is the least late one of a window. Windows start short and grow to this. */
const FULL_WINDOW_SECONDS = 0.25;
const SHORTEST_WINDOW_SHARE = 0.05;
/** Until the readings show it: a wake-up's jitter, and more for a driver that works in bursts. */
const EXPECTED_NOISE = { seconds: 80e-6, shareOfBurst: 0.005 };
/** Another rate is believed when this many readings fit it, and it is known to within this share. */
const PROOF = { readings: 3, rateError: 0.003 };
const YOUNG_SECONDS = 0.5;
const LEARNING_SECONDS = 2;
/** A device this near to a known rate runs at it, whatever rough readings made of it before. */
const AS_KNOWN_SHARE = 0.003;
/** Readings that prove no rate within this time are only rough, and silence would not cure that. */
const LONGEST_FINDING_SECONDS = 1.5;
/**
 * An overloaded sound server loses frames and catches up in rushes, and either can pass for a rate.
 * So the rate of its source needs calm readings, and a long time unless it is a standard one below.
 */
const SERVER_PROOF = { noiseSeconds: 0.001, lowerStandardSeconds: 0.25, otherSeconds: 4 };

/** A sound server's source passes its card's true rate on. Its sink keeps the rate that it claims. */
export type ClockKind = 'card' | 'server source' | 'server sink';

/**
 * Learns a device's true rate, whatever it claims, and when it reaches each frame. All its times
 * are the readings' own, which the system's clock has no effect on.
 */
export class ClockEstimator {
  readonly claimedRate: number;
  readonly kind: ClockKind;
  #nominalRate: number;
  #rate: number;
  #lines: RivalLines | undefined;
  #epoch = 0;
  #seconds = 0;
  #epochStartSeconds = 0;
  #lastElapsedSeconds = 0;
  /** Since when the leading line has had another rate than `rate`. */
  #leftRateAt: number | undefined;

  constructor(claimedRate: number, kind: ClockKind = 'card') {
    this.kind = kind;
    this.claimedRate = this.#nominalRate = this.#rate = claimedRate;
  }

  /** Of the latest reading; 0 before the first. */
  get epoch(): number {
    return this.#epoch;
  }

  /** When the latest reading was taken. */
  get seconds(): number {
    return this.#seconds;
  }

  /** Frames a second. It stays as it was while another rate is being found. */
  get rate(): number {
    return this.#rate;
  }

  /** A whole number near `rate`, which changes only when the device runs at another rate. */
  get nominalRate(): number {
    return this.#nominalRate;
  }

  /** The device has left `rate`, and its new rate is not known yet. */
  get isFindingRate(): boolean {
    return this.#seconds - (this.#leftRateAt ?? -Infinity) < LONGEST_FINDING_SECONDS;
  }

  /** The rate, or the epoch, has so few readings that each new one may still change much. */
  get isYoung(): boolean {
    const epochSeconds = this.#seconds - this.#epochStartSeconds;
    return Math.min(this.#leader?.supportSeconds ?? 0, epochSeconds) < YOUNG_SECONDS;
  }

  get isLearnt(): boolean {
    return (this.#leader?.supportSeconds ?? 0) >= LEARNING_SECONDS;
  }

  /** Whether `secondsAt` may no longer hold. The next few readings will tell. */
  get isInDoubt(): boolean {
    const lines = this.#lines;
    return !lines || lines.isLeaderNew || lines.leader.hasStray || !isProven(lines.leader);
  }

  /** The standard error of `secondsAt` near the latest reading. */
  get errorSeconds(): number {
    return this.#leader?.errorSeconds ?? Infinity;
  }

  /** The slope of `secondsAt`. */
  get frameSeconds(): number {
    return this.#leader?.frameSeconds ?? Number.NaN;
  }

  get #leader(): ClockLine | undefined {
    return this.#lines?.leader;
  }

  /** When the device reaches a frame of the latest epoch. */
  secondsAt(frames: number): number {
    return this.#leader?.secondsAt(frames) ?? Number.NaN;
  }

  add(reading: ClockReading): void {
    const noiseSeconds = Math.max(
      EXPECTED_NOISE.seconds,
      EXPECTED_NOISE.shareOfBurst * reading.burstSeconds,
    );
    const observation = this.#weigh(reading, noiseSeconds);
    const keepsItsRate = this.kind === 'server sink';
    if (this.#lines) this.#lines.observe(observation);
    else this.#lines = new RivalLines(this.claimedRate, noiseSeconds, observation, keepsItsRate);
    if (observation.isNewEpoch) this.#epochStartSeconds = reading.seconds;
    this.#epoch = reading.epoch;
    this.#seconds = reading.seconds;
    this.#lastElapsedSeconds = observation.elapsedSeconds;
    const { leader } = this.#lines;
    this.#adoptRate(leader);
    const hasLeftRate = this.kind === 'card' && !isSameRate(1 / leader.frameSeconds, this.#rate);
    this.#leftRateAt = hasLeftRate ? (this.#leftRateAt ?? reading.seconds) : undefined;
  }

  #isBelievable(line: ClockLine): boolean {
    const rate = 1 / line.frameSeconds;
    if (!isProven(line)) return false;
    if (this.kind === 'card' || isSameRate(rate, this.claimedRate)) return true;
    if (this.kind === 'server sink') return false;
    if (isSameRate(rate, this.#nominalRate)) return true;
    const { noiseSeconds, lowerStandardSeconds, otherSeconds } = SERVER_PROOF;
    const isLowerStandard =
      rate < this.#nominalRate && isAsKnown(rate, knownRate(rate, this.claimedRate));
    const proofSeconds = isLowerStandard ? lowerStandardSeconds : otherSeconds;
    return line.noiseSeconds < noiseSeconds && line.supportSeconds >= proofSeconds;
  }

  #weigh({ epoch, seconds, frames }: ClockReading, noiseSeconds: number): Observation {
    const isNewEpoch = epoch !== this.#epoch;
    const elapsedSeconds = isNewEpoch ? 0 : Math.max(0, seconds - this.#seconds);
    // The best reading falls anywhere in its window, so two intervals tell its length better.
    const windowSeconds = isNewEpoch ? 0 : (elapsedSeconds + this.#lastElapsedSeconds) / 2;
    const share = clamp(windowSeconds / FULL_WINDOW_SECONDS, SHORTEST_WINDOW_SHARE, 1);
    const extraVariance = (noiseSeconds * (1 - share)) ** 2 / share;
    return { seconds, frames, elapsedSeconds, extraVariance, isNewEpoch };
  }

  #adoptRate(line: ClockLine): void {
    if (!this.#isBelievable(line)) return;
    this.#rate = 1 / line.frameSeconds;
    if (!isWithinReach(this.#rate, this.#nominalRate)) {
      this.#nominalRate = nameRate(this.#rate, line.rateError, this.claimedRate);
    } else if (!this.isLearnt || isAsKnown(this.#rate, this.claimedRate)) {
      // A first estimate can miss a standard rate. Mending that breaks the sound, so not later on.
      this.#nominalRate = knownRate(this.#rate, this.claimedRate) ?? this.#nominalRate;
    }
  }
}

function isAsKnown(rate: number, known: number | undefined): boolean {
  return known !== undefined && Math.abs(rate / known - 1) < AS_KNOWN_SHARE;
}

function isProven({ support, rateError }: ClockLine): boolean {
  return support >= PROOF.readings && rateError < PROOF.rateError;
}
