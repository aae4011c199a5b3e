import { clamp } from '../../base/clamp.js';
import { RATE_RANGE } from '../../base/limits.js';
import type { KalmanFilter } from './kalman-filter.js';

/** A sound server's source passes its card's true rate on. Its sink keeps the rate that it claims. */
export type ClockKind = 'card' | 'server source' | 'server sink';

const STANDARD_RATES = [
  8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000, 64000, 88200, 96000, 176400, 192000,
];
/** Two rates that differ by less than this share are one sample rate on two crystals. */
const SAME_RATE_SHARE = 0.01;
/** An estimate this near to a claimed or standard rate is strong evidence for that rate. */
const CLOSE_MATCH_SHARE = 0.003;
/** The resampler follows a ratio 3% off the nominal one, and the two sides share that. */
const MOST_OFF_NOMINAL_SHARE = 0.014;

/** A filter has converged when it has this many inliers, and its rate has this standard error. */
const CONVERGED = { inliers: 3, rateError: 0.003 };
/** After this long the estimate of the rate is good enough to lock on. */
const LEARNING_SECONDS = 2;
/** Readings that settle on no rate within this time are only noisy, and silence would not help. */
const LONGEST_FINDING_SECONDS = 1.5;
/**
 * An overloaded sound server loses frames and then delivers a backlog, and either can look like a
 * new rate. So its source's new rate needs readings with little noise: briefly if it is a lower
 * standard rate, and for a long time otherwise.
 */
const SERVER_EVIDENCE = { noiseSeconds: 0.001, lowerStandardSeconds: 0.25, otherSeconds: 4 };

/** Decides when a filter's estimate becomes the rate that a stream is resampled by. */
export class AdoptedRate {
  /** Frames a second. It keeps its value while a new rate is being found. */
  rate: number;
  /** A whole number near `rate`, which changes only when the device changes its sample rate. */
  nominalRate: number;
  /** The device has left `rate`, and its new rate is not known yet. */
  isFinding = false;
  readonly #claimedRate: number;
  readonly #kind: ClockKind;
  /** Since when the estimate has been another sample rate than `rate`. */
  #leftRateAt: number | undefined;

  constructor(claimedRate: number, kind: ClockKind) {
    this.#claimedRate = this.rate = this.nominalRate = claimedRate;
    this.#kind = kind;
  }

  /** Takes the best filter after each reading. */
  update(filter: KalmanFilter, seconds: number): void {
    const estimate = 1 / filter.frameSeconds;
    if (hasConverged(filter) && this.#isPlausible(estimate, filter)) this.#adopt(estimate, filter);
    const hasLeftRate = this.#kind === 'card' && !isSameRate(estimate, this.rate);
    this.#leftRateAt = hasLeftRate ? (this.#leftRateAt ?? seconds) : undefined;
    this.isFinding = seconds - (this.#leftRateAt ?? -Infinity) < LONGEST_FINDING_SECONDS;
  }

  #isPlausible(rate: number, filter: KalmanFilter): boolean {
    if (this.#kind === 'card' || isSameRate(rate, this.#claimedRate)) return true;
    if (this.#kind === 'server sink') return false;
    if (isSameRate(rate, this.nominalRate)) return true;
    const { noiseSeconds, lowerStandardSeconds, otherSeconds } = SERVER_EVIDENCE;
    const isLowerStandard =
      rate < this.nominalRate && STANDARD_RATES.some((standard) => isCloseMatch(rate, standard));
    const neededSeconds = isLowerStandard ? lowerStandardSeconds : otherSeconds;
    return filter.noiseSeconds < noiseSeconds && filter.inlierSeconds >= neededSeconds;
  }

  #adopt(rate: number, filter: KalmanFilter): void {
    this.rate = rate;
    const known = [this.#claimedRate, ...STANDARD_RATES].find((each) => isSameRate(rate, each));
    if (!isWithinReach(rate, this.nominalRate)) {
      this.nominalRate = known ?? roundedRate(rate, filter.rateError);
    } else if (!isLearnt(filter) || isCloseMatch(rate, this.#claimedRate)) {
      // An early estimate can miss a standard rate. Changing the nominal rate breaks the sound, so
      // later on it is corrected only back to the claimed rate.
      this.nominalRate = known ?? this.nominalRate;
    }
  }
}

export function hasConverged({ inliers, rateError }: KalmanFilter): boolean {
  return inliers >= CONVERGED.inliers && rateError < CONVERGED.rateError;
}

export function isLearnt({ inlierSeconds }: KalmanFilter): boolean {
  return inlierSeconds >= LEARNING_SECONDS;
}

/** Whether a resampler that was made for `nominalRate` can play `rate`. */
export function isWithinReach(rate: number, nominalRate: number): boolean {
  return Math.abs(rate / nominalRate - 1) < MOST_OFF_NOMINAL_SHARE;
}

function isSameRate(a: number, b: number): boolean {
  return Math.abs(a / b - 1) < SAME_RATE_SHARE;
}

function isCloseMatch(a: number, b: number): boolean {
  return Math.abs(a / b - 1) < CLOSE_MATCH_SHARE;
}

/** The rate to two or three digits, if that is within two standard errors, or else to the hertz. */
function roundedRate(rate: number, rateError: number): number {
  const round = [2, 3]
    .map((digits) => Number(rate.toPrecision(digits)))
    .find((each) => Math.abs(rate / each - 1) < 2 * rateError);
  return clamp(round ?? Math.round(rate), RATE_RANGE.lowest, RATE_RANGE.highest);
}
