/** A reading, and how exact it is expected to be. */
export interface Observation {
  seconds: number;
  frames: number;
  /** Since the reading before. */
  elapsedSeconds: number;
  /** The variance that comes on top of a line's own noise when the reading's window was short. */
  extraVariance: number;
  /** The stream was restarted, so a reading off the line is no surprise. */
  isNewEpoch: boolean;
}

/** A crystal's rate wanders by about this much in a second, and with the root of the time. */
const WANDER = 0.2e-6;
/**
 * A line's first readings come from short windows and err together, so while it is young a reading
 * counts by this power of the line's age when it was taken.
 */
const YOUTH = { seconds: 1.5, power: 2, leastAgeSeconds: 0.1 };
/** A line that knows its rate no better than this has nothing to spare, and forgets nothing. */
const VAGUE_RATE_ERROR = 0.002;
/** How often a reading is far off the line. A pointer is seen late at times, but hardly ever early. */
const STRAY_CHANCE = { late: 0.03, early: 1e-5, atNewEpoch: 0.5 };
/** A stray's distance is as likely in one order of magnitude as in another, over this many e-folds. */
const STRAY_SCALES = 8;
/** Readings err together over seconds, so they are never trusted more than this. */
const LEAST_NOISE_SECONDS = 20e-6;
/** The noise is an average over this many readings, of which the first guess counts as a few. */
const NOISE_READINGS = { guess: 4, most: 30 };
/** A stray counts for the noise as if it were this many variances off. */
const STRAY_VARIANCES = 9;

/**
 * One account of when a device reaches each frame: a straight line, kept up by a Kalman filter,
 * and a score that says how well it has foreseen the readings.
 */
export class ClockLine {
  /** The logarithm of the likelihood. Only differences between lines mean anything. */
  score = 0;
  /** How far off the latest reading was, in standard deviations. */
  surprise = 0;
  /** Whether the latest reading was too far off to be used. */
  hasStray = false;
  /** The readings that have fitted since the rate was last in question, and the time they span. */
  support = 0;
  supportSeconds = 0;
  frameSeconds: number;
  #frames = 0;
  #seconds = 0;
  #timeVariance = 0;
  #covariance = 0;
  #slopeVariance = 0;
  #noiseVariance: number;
  #noiseReadings = NOISE_READINGS.guess;
  #missSeconds = 0;
  #scoreIfMoved = 0;

  constructor(frameSeconds: number, noiseSeconds: number) {
    this.frameSeconds = frameSeconds;
    this.#noiseVariance = noiseSeconds ** 2;
  }

  /** The standard error of `secondsAt` near the latest reading. */
  get errorSeconds(): number {
    return Math.sqrt(this.#timeVariance);
  }

  /** The standard error of the rate, as a share of it. */
  get rateError(): number {
    return Math.sqrt(this.#slopeVariance) / this.frameSeconds;
  }

  /** How far the readings usually are from the line. */
  get noiseSeconds(): number {
    return Math.sqrt(this.#noiseVariance);
  }

  secondsAt(frames: number): number {
    return this.#seconds + (frames - this.#frames) * this.frameSeconds;
  }

  /** A copy for which the latest reading was neither noise nor a stray: the device had slipped. */
  slipped(observation: Observation): ClockLine {
    const line = this.copy();
    line.score = this.#scoreIfMoved;
    if (!observation.isNewEpoch) {
      // Slips that keep coming are this clock's noise, and their sum is a part of its rate.
      const sawtoothVariance = Math.min(this.#missSeconds ** 2 / 12, 4 * this.#noiseVariance);
      line.#noiseVariance = Math.max(this.#noiseVariance, sawtoothVariance);
    }
    line.moveTo(observation);
    return line;
  }

  copy(): ClockLine {
    const line: ClockLine = Object.assign(new ClockLine(0, 0), this);
    line.#frames = this.#frames;
    line.#seconds = this.#seconds;
    line.#timeVariance = this.#timeVariance;
    line.#covariance = this.#covariance;
    line.#slopeVariance = this.#slopeVariance;
    line.#noiseVariance = this.#noiseVariance;
    line.#noiseReadings = this.#noiseReadings;
    return line;
  }

  /** Scores the reading, and moves toward it unless it is more likely a stray. */
  observe(observation: Observation): void {
    this.#advanceTo(observation);
    const miss = observation.seconds - this.#seconds;
    const variance = this.#timeVariance + this.#noiseVariance + observation.extraVariance;
    this.#missSeconds = miss;
    this.surprise = Math.abs(miss) / Math.sqrt(variance);

    const asNoise = Math.exp(-(this.surprise ** 2) / 2) / Math.sqrt(2 * Math.PI * variance);
    const asJump = 1 / STRAY_SCALES / (Math.abs(miss) + Math.sqrt(variance));
    const asStray = strayChance(miss, observation) * asJump;
    this.#scoreIfMoved = this.score + Math.log(asJump);
    this.score += Math.log(asNoise + asStray);
    this.hasStray = asStray > asNoise;

    if (this.hasStray && observation.isNewEpoch) {
      this.moveTo(observation);
      return;
    }
    this.#learnNoise(variance);
    if (!this.hasStray) this.#correct(miss, variance, observation);
  }

  /** Runs the line through the reading, with the slope that it has. */
  moveTo({ seconds, frames, extraVariance }: Observation): void {
    this.#seconds = seconds;
    this.#frames = frames;
    this.#timeVariance = this.#noiseVariance + extraVariance;
    this.#covariance = 0;
    this.hasStray = false;
  }

  /** Allows that the rate has changed by about this share. */
  doubtRate(share: number): void {
    this.#slopeVariance += (share * this.frameSeconds) ** 2;
  }

  #advanceTo({ frames, elapsedSeconds }: Observation): void {
    const distance = frames - this.#frames;
    this.#seconds = this.secondsAt(frames);
    this.#frames = frames;
    this.#slopeVariance += (WANDER * this.frameSeconds) ** 2 * elapsedSeconds;
    this.#timeVariance += distance * (2 * this.#covariance + distance * this.#slopeVariance);
    this.#covariance += distance * this.#slopeVariance;
    const isYoung = this.supportSeconds < YOUTH.seconds;
    if (isYoung && this.rateError < VAGUE_RATE_ERROR) this.#forgetSome(elapsedSeconds);
  }

  #forgetSome(elapsedSeconds: number): void {
    const ageSeconds = this.supportSeconds + elapsedSeconds + YOUTH.leastAgeSeconds;
    const growth = (1 + elapsedSeconds / ageSeconds) ** YOUTH.power;
    this.#timeVariance *= growth;
    this.#covariance *= growth;
    this.#slopeVariance *= growth;
  }

  #correct(miss: number, variance: number, { elapsedSeconds }: Observation): void {
    const timeGain = this.#timeVariance / variance;
    const slopeGain = this.#covariance / variance;
    this.#seconds += timeGain * miss;
    this.frameSeconds += slopeGain * miss;
    this.#slopeVariance -= slopeGain * this.#covariance;
    this.#covariance *= 1 - timeGain;
    this.#timeVariance *= 1 - timeGain;
    this.support++;
    this.supportSeconds += elapsedSeconds;
  }

  #learnNoise(variance: number): void {
    const excess = Math.min(this.surprise ** 2, STRAY_VARIANCES) - 1;
    // A close reading says little about the noise while the noise is a small part of the doubt.
    const weight = excess > 0 ? 1 : this.#noiseVariance / variance;
    this.#noiseReadings = Math.min(this.#noiseReadings + weight, NOISE_READINGS.most);
    const learnt = this.#noiseVariance * (1 + (weight * excess) / this.#noiseReadings);
    this.#noiseVariance = Math.max(learnt, LEAST_NOISE_SECONDS ** 2);
  }
}

function strayChance(missSeconds: number, { isNewEpoch }: Observation): number {
  if (isNewEpoch) return STRAY_CHANCE.atNewEpoch;
  return missSeconds > 0 ? STRAY_CHANCE.late : STRAY_CHANCE.early;
}
