/** A clock reading: at nominal second `x` of the device, real time was ahead by `y` seconds. */
export interface Point {
  x: number;
  y: number;
  weight: number;
  /** Points of one segment lie on one line. All segments share the slope. */
  segment: number;
}

/** The line through the last segment. */
export interface Line {
  slope: number;
  slopeError: number;
  /** The weighted centre of the last segment. */
  x: number;
  y: number;
  weight: number;
  /** How far a point of weight 1 usually lies from the line. */
  noise: number;
}

/** Crystals are within this of their rate, so a few close readings cannot claim much more. */
const EXPECTED_SLOPE = 1000e-6;
/** Stands in for the noise until there are enough points to show it, and counts as this many. */
const EXPECTED_NOISE_SECONDS = 100e-6;
const EXPECTED_NOISE_POINTS = 1;
/** A point is never early, so one that is later than this many deviations is pulled back. */
const LATE_DEVIATIONS = 2;
const CLIPPING_PASSES = 3;
/** A normal distribution's deviation, in medians of the distance from its centre. */
const DEVIATIONS_PER_MEDIAN = 1.4826;

interface Centre {
  x: number;
  y: number;
  weight: number;
}

/** Least squares with late points clipped. Needs a point, and segments that stand together. */
export function fitLine(points: readonly Point[]): Line {
  const clipped = points.map((point) => ({ ...point }));
  const distances = new Float64Array(points.length);
  let noise = EXPECTED_NOISE_SECONDS;
  for (let pass = 0; ; pass++) {
    const centres = centresOf(clipped);
    let spread = (noise / EXPECTED_SLOPE) ** 2;
    let covariance = 0;
    clipped.forEach(({ x, y, weight }, index) => {
      const centre = centres[index] as Centre;
      spread += weight * (x - centre.x) ** 2;
      covariance += weight * (x - centre.x) * (y - centre.y);
    });
    const slope = covariance / spread;
    if (pass === CLIPPING_PASSES) {
      const last = centres.at(-1) as Centre;
      return { slope, slopeError: noise / Math.sqrt(spread), noise, ...last };
    }

    const onLine = (index: number): number => {
      const centre = centres[index] as Centre;
      return centre.y + slope * ((points[index] as Point).x - centre.x);
    };
    points.forEach(({ y, weight }, index) => {
      distances[index] = Math.abs(y - onLine(index)) * Math.sqrt(weight);
    });
    noise = noiseOf(distances);
    points.forEach(({ y, weight }, index) => {
      const latest = onLine(index) + (LATE_DEVIATIONS * noise) / Math.sqrt(weight);
      (clipped[index] as Point).y = Math.min(y, latest);
    });
  }
}

/** For each point, the centre of its segment. */
function centresOf(points: readonly Point[]): Centre[] {
  let centre: Centre = { x: 0, y: 0, weight: 0 };
  return points.map(({ x, y, weight, segment }, index) => {
    if (segment !== points[index - 1]?.segment) centre = { x: 0, y: 0, weight: 0 };
    centre.weight += weight;
    centre.x += ((x - centre.x) * weight) / centre.weight;
    centre.y += ((y - centre.y) * weight) / centre.weight;
    return centre;
  });
}

function noiseOf(distances: Float64Array): number {
  const count = distances.length;
  const seen = DEVIATIONS_PER_MEDIAN * (distances.sort()[count >> 1] as number);
  const variance = count * seen ** 2 + EXPECTED_NOISE_POINTS * EXPECTED_NOISE_SECONDS ** 2;
  return Math.sqrt(variance / (count + EXPECTED_NOISE_POINTS));
}
