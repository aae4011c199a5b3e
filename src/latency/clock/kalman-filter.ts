import { clamp } from '../../base/clamp.js';

/** A clock reading, as the filter takes it. */
export interface Measurement {
  seconds: number;
  frames: number;
  /** Since the previous reading. */
  elapsedSeconds: number;
  /** Added to the measurement noise, for a reading that is the best of only a short window. */
  extraVariance: number;
  /** The stream has restarted, so its frame count may have jumped. */
  isNewEpoch: boolean;
}

/** Process noise: a crystal's rate is a random walk that moves by this share in one second. */
const RATE_WANDER = 0.2e-6;
/**
 * Fading memory. The errors of the first readings are correlated, so until the filter has run for
 * `seconds`, a reading is weighted by the square of the filter's age when it was taken.
 */
const FADING_MEMORY = { seconds: 1.5, initialAgeSeconds: 0.1 };
/** Memory does not fade while the rate's standard error is above this, or it would never converge. */
const UNCONVERGED_RATE_ERROR = 0.002;
/** The prior probability of an outlier. A pointer is seen late at times, but hardly ever early. */
const OUTLIER_PRIOR = { late: 0.03, early: 1e-5, atNewEpoch: 0.5 };
/** The size of an outlier or a slip is taken to be log-uniform, over this many e-folds. */
const OUTLIER_E_FOLDS = 8;
/** Without this floor, exact readings would make an outlier of the smallest step in a timestamp. */
const LEAST_NOISE_SECONDS = 20e-6;
/** The measurement noise is a moving average of `most` readings. Its prior counts as `prior`. */
const NOISE_READINGS = { prior: 4, most: 30 };
/** The innovation is clipped to this many standard deviations before it updates the noise. */
const NOISE_CLIP_SIGMAS = 3;
/** One slip multiplies the variance of the measurement noise by at most this. */
const MOST_NOISE_GROWTH_AT_SLIP = 4;

/**
 * A Kalman filter for the time at which a device reaches each frame. Its state is the time of one
 * frame and the duration of a frame. It estimates its own measurement noise, and rejects outliers.
 */
export class KalmanFilter {
  /** Of all readings so far. Only the difference between two filters has a meaning. */
  logLikelihood = 0;
  /** The size of the latest innovation, in standard deviations. */
  innovationSigmas = 0;
  /** Whether the latest reading was rejected as an outlier. */
  hasOutlier = false;
  /** The readings accepted since the rate was last reset, and the time that they span. */
  inliers = 0;
  inlierSeconds = 0;
  frameSeconds: number;
  // These are not #private, so that `copy` can assign them all at once.
  private frames = 0;
  private seconds = 0;
  private timeVariance = 0;
  private covariance = 0;
  private slopeVariance = 0;
  private noiseVariance: number;
  private noiseReadings = NOISE_READINGS.prior;
  private innovationSeconds = 0;
  private logLikelihoodIfSlipped = 0;

  constructor(frameSeconds: number, noiseSeconds: number) {
    this.frameSeconds = frameSeconds;
    this.noiseVariance = noiseSeconds ** 2;
  }

  /** The standard error of `secondsAt` near the latest reading. */
  get errorSeconds(): number {
    return Math.sqrt(this.timeVariance);
  }

  /** The standard error of the rate, as a share of it. */
  get rateError(): number {
    return Math.sqrt(this.slopeVariance) / this.frameSeconds;
  }

  /** The standard deviation of the measurement noise. */
  get noiseSeconds(): number {
    return Math.sqrt(this.noiseVariance);
  }

  secondsAt(frames: number): number {
    return this.seconds + (frames - this.frames) * this.frameSeconds;
  }

  copy(): KalmanFilter {
    return Object.assign(new KalmanFilter(0, 0), this);
  }

  /** A copy that explains the latest reading by a slip: a step in the device's frame count. */
  copyAsSlipped(latest: Measurement): KalmanFilter {
    const filter = this.copy();
    filter.logLikelihood = this.logLikelihoodIfSlipped;
    if (!latest.isNewEpoch) {
      // Regular packet loss is modelled as measurement noise, with the variance of a sawtooth, and
      // its average lowers the estimated rate.
      filter.noiseVariance = clamp(
        this.innovationSeconds ** 2 / 12,
        this.noiseVariance,
        MOST_NOISE_GROWTH_AT_SLIP * this.noiseVariance,
      );
    }
    filter.resetTime(latest);
    return filter;
  }

  /** Adds a reading to the likelihood, and corrects the state by it unless it is an outlier. */
  update(measurement: Measurement): void {
    this.#predict(measurement);
    const innovation = measurement.seconds - this.seconds;
    const variance = this.timeVariance + this.noiseVariance + measurement.extraVariance;
    const sigma = Math.sqrt(variance);
    this.innovationSeconds = innovation;
    this.innovationSigmas = Math.abs(innovation) / sigma;

    const asNoise = Math.exp(-(this.innovationSigmas ** 2) / 2) / Math.sqrt(2 * Math.PI * variance);
    const asStep = 1 / OUTLIER_E_FOLDS / (Math.abs(innovation) + sigma);
    const asOutlier = outlierPrior(innovation, measurement) * asStep;
    this.logLikelihoodIfSlipped = this.logLikelihood + Math.log(asStep);
    this.logLikelihood += Math.log(asNoise + asOutlier);
    this.hasOutlier = asOutlier > asNoise;

    if (this.hasOutlier && measurement.isNewEpoch) {
      this.resetTime(measurement);
      return;
    }
    this.#estimateNoise(variance);
    if (!this.hasOutlier) this.#correct(innovation, variance, measurement);
  }

  /** Takes the time from one reading alone, and keeps the rate. */
  resetTime({ seconds, frames, extraVariance }: Measurement): void {
    this.seconds = seconds;
    this.frames = frames;
    this.timeVariance = this.noiseVariance + extraVariance;
    this.covariance = 0;
    this.hasOutlier = false;
  }

  /** Adds process noise for a change of rate with this standard deviation, as a share of the rate. */
  addRateNoise(share: number): void {
    this.slopeVariance += (share * this.frameSeconds) ** 2;
  }

  #predict({ frames, elapsedSeconds }: Measurement): void {
    const distance = frames - this.frames;
    this.seconds = this.secondsAt(frames);
    this.frames = frames;
    this.addRateNoise(RATE_WANDER * Math.sqrt(elapsedSeconds));
    this.timeVariance += distance * (2 * this.covariance + distance * this.slopeVariance);
    this.covariance += distance * this.slopeVariance;
    const isYoung = this.inlierSeconds < FADING_MEMORY.seconds;
    if (isYoung && this.rateError < UNCONVERGED_RATE_ERROR) this.#fadeMemory(elapsedSeconds);
  }

  #fadeMemory(elapsedSeconds: number): void {
    const ageSeconds = this.inlierSeconds + elapsedSeconds + FADING_MEMORY.initialAgeSeconds;
    const inflation = (1 + elapsedSeconds / ageSeconds) ** 2;
    this.timeVariance *= inflation;
    this.covariance *= inflation;
    this.slopeVariance *= inflation;
  }

  #correct(innovation: number, variance: number, { elapsedSeconds }: Measurement): void {
    const timeGain = this.timeVariance / variance;
    const slopeGain = this.covariance / variance;
    this.seconds += timeGain * innovation;
    this.frameSeconds += slopeGain * innovation;
    this.slopeVariance -= slopeGain * this.covariance;
    this.covariance *= 1 - timeGain;
    this.timeVariance *= 1 - timeGain;
    this.inliers++;
    this.inlierSeconds += elapsedSeconds;
  }

  #estimateNoise(innovationVariance: number): void {
    const excess = Math.min(this.innovationSigmas, NOISE_CLIP_SIGMAS) ** 2 - 1;
    // A small innovation says little about the noise while the state's own variance dominates.
    const weight = excess > 0 ? 1 : this.noiseVariance / innovationVariance;
    this.noiseReadings = Math.min(this.noiseReadings + weight, NOISE_READINGS.most);
    const estimate = this.noiseVariance * (1 + (weight * excess) / this.noiseReadings);
    this.noiseVariance = Math.max(estimate, LEAST_NOISE_SECONDS ** 2);
  }
}

function outlierPrior(innovationSeconds: number, { isNewEpoch }: Measurement): number {
  if (isNewEpoch) return OUTLIER_PRIOR.atNewEpoch;
  return innovationSeconds > 0 ? OUTLIER_PRIOR.late : OUTLIER_PRIOR.early;
}
