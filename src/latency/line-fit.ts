import { addInPlace, history } from './history.js';

/** Half a minute: long enough for a part in a million, short enough to follow the temperature. */
const REMEMBERED_POINTS = 120;
/** Most crystals are within this of their rate, so a few rough readings cannot claim much more. */
const USUAL_SLOPE = 200e-6;
/** A line hugs its first few points, so the noise that was expected counts as this many more. */
const EXPECTED_NOISE_POINTS = 4;
/** A point is never early, so one that is later than this many deviations is pulled back. */
const LATE_DEVIATIONS = 2;
/** Each fit clips the points for the next. A young line moves, and needs more rounds than one. */
const YOUNG = { points: 24, rounds: 4 };
/** An old line hardly moves, and fitting it is most of the work of a settled bridge. */
const OLD = { weight: 32, pointsPerFit: 8 };
/** A normal distribution's deviation, in medians of the distance from its centre. */
const DEVIATIONS_PER_MEDIAN = 1.4826;

/** The weighted centre of the points that lie on one line. */
interface Segment {
  x: number;
  y: number;
  weight: number;
}

interface Point {
  x: number;
  y: number;
  clippedY: number;
  weight: number;
  rootWeight: number;
  segment: Segment;
}

/** Least squares over the recent points, late ones clipped, in segments that share one slope. */
export class LineFit {
  slope = 0;
  /** How far a point of weight 1 usually lies from the line. */
  noise = 0;
  readonly #points = history<Point>(REMEMBERED_POINTS);
  readonly #distances = new Float64Array(REMEMBERED_POINTS);
  #segment: Segment = { x: 0, y: 0, weight: 0 };
  #expectedSlope = USUAL_SLOPE;
  #slopeError = USUAL_SLOPE;
  #unfittedPoints = 0;

  /** Of the latest segment. */
  get weight(): number {
    return this.#segment.weight;
  }

  /** On the line of the latest segment. */
  yAt(x: number): number {
    return this.#segment.y + this.slope * (x - this.#segment.x);
  }

  /** The standard error of that line at its latest point. */
  get error(): number {
    const { x, weight } = this.#segment;
    const distance = (this.#points.getLast()?.x ?? x) - x;
    return Math.hypot(this.noise / Math.sqrt(weight), this.#slopeError * distance);
  }

  beginSegment(): void {
    this.#segment = { x: 0, y: 0, weight: 0 };
  }

  /** Forgets every point, for a line that is known to be about this steep. */
  clear(slope: number): void {
    this.#expectedSlope = Math.max(USUAL_SLOPE, Math.abs(slope));
    this.#points.clear();
  }

  add(x: number, y: number, weight: number, expectedNoise: number): void {
    if (this.#points.isEmpty()) this.noise = expectedNoise;
    const rootWeight = Math.sqrt(weight);
    const segment = this.#segment;
    const point = addInPlace(this.#points, { x, y, clippedY: y, weight, rootWeight, segment });
    const isYoung = this.weight < 1 || this.#points.getBufferLength() < YOUNG.points;
    if (!isYoung) this.#clip(point);
    if (this.weight > OLD.weight && ++this.#unfittedPoints < OLD.pointsPerFit) return;
    this.#unfittedPoints = 0;
    const points = this.#points.toArray();
    for (let round = isYoung ? YOUNG.rounds : 1; round > 0; round--) {
      this.#fit(points);
      this.#measureNoise(points, expectedNoise);
      for (const each of points) this.#clip(each);
    }
  }

  #fit(points: Point[]): void {
    let previous: Segment | undefined;
    for (const { x, clippedY, weight, segment } of points) {
      if (segment !== previous) segment.weight = 0;
      previous = segment;
      segment.weight += weight;
      segment.x += ((x - segment.x) * weight) / segment.weight;
      segment.y += ((clippedY - segment.y) * weight) / segment.weight;
    }
    let spread = (this.noise / this.#expectedSlope) ** 2;
    let covariance = 0;
    for (const { x, clippedY, weight, segment } of points) {
      const leverage = weight * (x - segment.x);
      spread += leverage * (x - segment.x);
      covariance += leverage * (clippedY - segment.y);
    }
    this.slope = covariance / spread;
    this.#slopeError = this.noise / Math.sqrt(spread);
  }

  #measureNoise(points: Point[], expectedNoise: number): void {
    let count = 0;
    for (const point of points) {
      this.#distances[count++] = Math.abs(point.y - this.#onLine(point)) * point.rootWeight;
    }
    const median = this.#distances.subarray(0, count).sort()[count >> 1] as number;
    const variance =
      count * (DEVIATIONS_PER_MEDIAN * median) ** 2 + EXPECTED_NOISE_POINTS * expectedNoise ** 2;
    this.noise = Math.sqrt(variance / (count + EXPECTED_NOISE_POINTS));
  }

  #clip(point: Point): void {
    const latest = this.#onLine(point) + (LATE_DEVIATIONS * this.noise) / point.rootWeight;
    point.clippedY = Math.min(point.y, latest);
  }

  #onLine({ x, segment }: Point): number {
    return segment.y + this.slope * (x - segment.x);
  }
}
