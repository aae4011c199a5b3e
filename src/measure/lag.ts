// Pairs flashes with beeps, and finds how much later the flashes are. All times are in seconds.
import { median } from '../base/statistics.js';
import type { Flash, FlashTrain } from '../picture/flashes.js';

export interface Lag {
  seconds: number;
  /** From the least to the greatest distance between a beep and its flash. */
  spreadSeconds: number;
  pairs: number;
  /** Whether more pairs would hardly improve it. */
  isSettled: boolean;
}

/** A clip with a flash every 3 s gives one more than this in the time that there is. */
const FEWEST_PAIRS = 4;
export const PAIRS_TO_SETTLE = 6;
/** Of the flashes and of the beeps, this share must have a partner. In a programme few do. */
const LEAST_PAIRED_SHARE = 0.75;
/** The range of an offset. */
const LONGEST_LAG = 1;
/** A regular clip fits several lags, a period apart. The one nearest to this is taken. */
const USUAL_LAG = 0.1;
/** How far the pairs may differ, beyond the frame interval: a player is up to a frame off too. */
const TOLERANCE = 0.02;
/** Distances within this of their median count as equal. */
const PRECISION = 0.002;

/** The lag of the strongest flashes that keep step with the beeps. Undefined if none do. */
export function findLag(
  trains: FlashTrain[],
  beeps: number[],
  frameInterval: number,
): Lag | undefined {
  for (const { flashes } of trains) {
    const pairs = pairUp(flashes, beeps, frameInterval + TOLERANCE);
    if (pairs) return estimate(pairs, frameInterval);
  }
  return undefined;
}

/** Each flash that has a beep, with its time counted from that beep. */
function pairUp(flashes: Flash[], beeps: number[], width: number): Flash[] | undefined {
  const all = flashes
    .flatMap((flash) => beeps.map((beep) => ({ ...flash, seconds: flash.seconds - beep })))
    .filter(({ seconds }) => Math.abs(seconds) <= LONGEST_LAG + width);
  // One may have lost its partner to the start of the recording, and one to its end.
  const events = Math.max(flashes.length, beeps.length) - 1;
  const groups = all
    .map(({ seconds: from }) =>
      all.filter(({ seconds }) => seconds >= from && seconds <= from + width),
    )
    .filter(({ length }) => length >= Math.max(FEWEST_PAIRS, LEAST_PAIRED_SHARE * events));
  const lagOf = (group: Flash[]): number => median(group.map(({ seconds }) => seconds));
  const distances = groups.map((group) => Math.abs(lagOf(group) - USUAL_LAG));
  const likeliest = groups[distances.indexOf(Math.min(...distances))];
  if (!likeliest) return undefined;
  return groups
    .filter((group) => Math.abs(lagOf(group) - lagOf(likeliest)) <= width)
    .reduce((largest, group) => (group.length > largest.length ? group : largest));
}

function estimate(pairs: Flash[], frameInterval: number): Lag {
  const distances = pairs.map(({ seconds }) => seconds).sort((a, b) => a - b);
  const count = distances.length;
  const [least, spread] = [distances[0] as number, Math.max(...distances) - Math.min(...distances)];
  const result = (seconds: number, isPrecise: boolean): Lag => ({
    seconds,
    spreadSeconds: spread,
    pairs: count,
    isSettled: isPrecise && count >= PAIRS_TO_SETTLE,
  });
  const exact = pairs
    .filter(({ doubtSeconds }) => doubtSeconds === 0)
    .map(({ seconds }) => seconds);
  // A few that seem exact may only be noise.
  if (exact.length >= count / 3) return result(median(exact), true);
  const middle = median(distances);
  const equal = distances.filter((distance) => Math.abs(distance - middle) <= PRECISION);
  if (equal.length > 0.8 * count) return result(middle, equal.length === count);

  // A flash that begins between two frames is seen late, never early. So the lag is at most the least
  // distance, and more than any flash's earliest start. Take the middle of that range, unless the
  // distances lie so close together that the least one is probably nearer than that.
  const earliest = pairs.map(
    ({ seconds, doubtSeconds }) => seconds - (doubtSeconds || frameInterval),
  );
  const unknown = least - Math.max(...earliest);
  return result(
    least - Math.min(unknown / 2, spread / (count - 1)),
    Math.abs(unknown) <= 2 * PRECISION,
  );
}
