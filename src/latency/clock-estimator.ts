import { clamp } from '../base/clamp.js';
import type { ClockReading } from '../native/pump.js';
import { history } from './history.js';
import { LineFit } from './line-fit.js';

/** A reading is the best of a window this long; one from a shorter window counts for less. */
const FULL_WINDOW_SECONDS = 0.25;
const LEAST_WEIGHT = 0.05;
/** Until the readings show it: a wake-up's jitter, and more for a driver that works in lumps. */
const EXPECTED_NOISE = { seconds: 80e-6, shareOfCoarseness: 0.005 };
/** Further off, the device runs at another rate altogether. */
const MOST_RATE_ERROR = 0.025;
/** A reading this far off the line is a stray: very late, or the clock has changed. */
const STRAY_SECONDS = 0.0003;
const STRAY_DEVIATIONS = 6;
/** This many strays in a row that agree mean that frames were lost or gained. */
const STEP_READINGS = 3;
/** This many readings on a straight line that leads away mean a new rate. */
const TURN_READINGS = 6;
/** Strays with no pattern mean a rough clock, whose readings are let in for a while to show it. */
const MOST_ROUGHNESS_SECONDS = 0.02;
const ROUGHNESS_DECAY = 0.98;
const LEARNING_SECONDS = 3;

/**
 * Learns a device's true rate, and when it reaches each frame, from readings that may be late.
 * A new epoch moves the line and keeps its slope: an xrun does not change the crystal.
 */
export class ClockEstimator {
  readonly nominalRate: number;
  /** Real seconds less nominal seconds, against nominal seconds, both since the origin. */
  readonly #line = new LineFit();
  readonly #recent = history<ClockReading>(TURN_READINGS);
  #strays = 0;
  #roughnessSeconds = 0;
  #origin: ClockReading = { epoch: 0, seconds: 0, frames: 0, coarsenessSeconds: 0 };
  #lastSeconds = 0;
  #learntSeconds = 0;

  constructor(nominalRate: number) {
    this.nominalRate = nominalRate;
  }

  /** Of the latest reading; 0 before the first. */
  get epoch(): number {
    return this.#origin.epoch;
  }

  /** Frames a second. */
  get rate(): number {
    return this.nominalRate / (1 + clamp(this.#line.slope, -MOST_RATE_ERROR, MOST_RATE_ERROR));
  }

  get isLearnt(): boolean {
    return this.#learntSeconds >= LEARNING_SECONDS;
  }

  /** Whether the latest reading was a stray, so that `secondsAt` may no longer hold. */
  get isInDoubt(): boolean {
    return this.#strays > 0;
  }

  /** The standard error of `secondsAt` near the latest reading. */
  get errorSeconds(): number {
    return this.#line.error;
  }

  /** When the device reaches a frame of the latest epoch. */
  secondsAt(frames: number): number {
    const nominal = (frames - this.#origin.frames) / this.nominalRate;
    return this.#origin.seconds + nominal + this.#line.yAt(nominal);
  }

  add(reading: ClockReading): void {
    if (reading.epoch !== this.epoch) {
      this.#recent.clear();
      this.#beginSegment([reading]);
      return;
    }
    this.#recent.add(reading);
    const usual = Math.hypot(this.#line.noise, this.#line.error);
    this.#roughnessSeconds *= ROUGHNESS_DECAY;
    const limit = Math.max(STRAY_SECONDS, STRAY_DEVIATIONS * usual, this.#roughnessSeconds);
    const lateness = this.#lateness(reading);
    if (Math.abs(lateness) <= limit) {
      this.#strays = 0;
      this.#remember(reading);
    } else if (lateness < 0 && this.#line.weight < 1) {
      // The few readings that the line rests on were all late.
      this.#beginSegment([reading]);
    } else if (++this.#strays >= STEP_READINGS) {
      this.#explainStrays(limit);
    }
  }

  #explainStrays(limitSeconds: number): void {
    const readings = this.#recent.toArray();
    const lateness = readings.map((reading) => this.#lateness(reading));
    const latest = lateness.slice(-STEP_READINGS);
    const spread = Math.max(...latest) - Math.min(...latest);
    if (readings.length === TURN_READINGS && isRamp(lateness, limitSeconds / 2)) {
      const rise = (lateness.at(-1) as number) - (lateness[0] as number);
      const span =
        (readings.at(-1) as ClockReading).seconds - (readings[0] as ClockReading).seconds;
      this.#line.clear(this.#line.slope + rise / span);
      this.#learntSeconds = 0;
      this.#beginSegment(readings);
    } else if (spread < limitSeconds) {
      this.#beginSegment(readings.slice(-STEP_READINGS));
    } else if (this.#strays >= TURN_READINGS) {
      this.#roughnessSeconds = Math.min(2 * spread, MOST_ROUGHNESS_SECONDS);
      this.#beginSegment(readings.slice(-1));
    }
  }

  #lateness({ seconds, frames }: ClockReading): number {
    return seconds - this.secondsAt(frames);
  }

  #beginSegment(readings: ClockReading[]): void {
    this.#origin = readings[0] as ClockReading;
    this.#lastSeconds = this.#origin.seconds;
    this.#strays = 0;
    this.#line.beginSegment();
    for (const reading of readings) this.#remember(reading);
  }

  #remember({ seconds, frames, coarsenessSeconds }: ClockReading): void {
    const nominal = (frames - this.#origin.frames) / this.nominalRate;
    const gap = Math.min(seconds - this.#lastSeconds, FULL_WINDOW_SECONDS);
    const weight = Math.max(LEAST_WEIGHT, gap / FULL_WINDOW_SECONDS);
    const noise = Math.max(
      EXPECTED_NOISE.seconds,
      EXPECTED_NOISE.shareOfCoarseness * coarsenessSeconds,
    );
    this.#line.add(nominal, seconds - this.#origin.seconds - nominal, weight, noise);
    this.#lastSeconds = seconds;
    this.#learntSeconds += gap;
  }
}

/** Whether the values rise or fall by at least `leastRise`, in steps that are all alike. */
function isRamp(values: number[], leastRise: number): boolean {
  const steps = values.slice(1).map((value, index) => value - (values[index] as number));
  const rise = steps.reduce((sum, step) => sum + step);
  const usualStep = rise / steps.length;
  return Math.abs(rise) > leastRise && steps.every((step) => Math.abs(step / usualStep - 1) < 0.7);
}
