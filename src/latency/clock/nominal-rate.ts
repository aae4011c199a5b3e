import { clamp } from '../../base/clamp.js';
import { RATE_RANGE } from '../../base/limits.js';

const STANDARD_RATES = [
  8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000, 64000, 88200, 96000, 176400, 192000,
];
/** A measured rate this near to a well-known one goes by that name. */
const SAME_RATE_SHARE = 0.01;
/** The resampler follows a ratio 3% off the nominal one, and the two sides share that. */
const MOST_OFF_NOMINAL_SHARE = 0.014;
const SIGNIFICANT_DIGITS = [2, 3];

export function isSameRate(a: number, b: number): boolean {
  return Math.abs(a / b - 1) < SAME_RATE_SHARE;
}

/** Whether a resampler that was made for `nominalRate` will do. */
export function isWithinReach(measuredRate: number, nominalRate: number): boolean {
  return Math.abs(measuredRate / nominalRate - 1) < MOST_OFF_NOMINAL_SHARE;
}

/** The claimed or standard rate that a measured one is taken for, if any. */
export function knownRate(measuredRate: number, claimedRate: number): number | undefined {
  return [claimedRate, ...STANDARD_RATES].find((rate) => isSameRate(measuredRate, rate));
}

/**
 * The whole number that a measured rate goes by: the claimed one, a standard one, or else the
 * roundest that the measurement allows. `error` is its standard error, as a share of it.
 */
export function nameRate(measuredRate: number, error: number, claimedRate: number): number {
  const known = knownRate(measuredRate, claimedRate);
  const round = SIGNIFICANT_DIGITS.map((digits) => Number(measuredRate.toPrecision(digits))).find(
    (rate) => Math.abs(measuredRate / rate - 1) < 2 * error,
  );
  return known ?? clamp(round ?? Math.round(measuredRate), RATE_RANGE.lowest, RATE_RANGE.highest);
}
