import { clamp } from './clamp.js';
import { history } from './history.js';
import { fitLine, type Line, type Point } from './line-fit.js';

/** The device had reached `frames` by `seconds`. Counts of different epochs do not compare. */
export interface ClockReading {
  epoch: number;
  seconds: number;
  frames: number;
}

/** A reading is the best of a window this long; one from a shorter window counts for less. */
const FULL_WINDOW_SECONDS = 0.25;
const LEAST_WEIGHT = 0.05;
/** Half a minute: long enough for a part in a million, short enough to follow the temperature. */
const REMEMBERED_READINGS = 120;
/** Further off, the device runs at another rate altogether. */
const MOST_RATE_ERROR = 0.025;
/** This many readings in a row, this far off the line, mean that frames were lost or gained. */
const STEP_READINGS = 3;
const STEP_SECONDS = 0.0003;
const STEP_DEVIATIONS = 6;
/** A step this soon after another is a change of rate. */
const RATE_CHANGE_SECONDS = 5;
const LEARNING_SECONDS = 3;

/**
 * Learns a device's true rate, and when it reaches each frame, from readings that may be late.
 * A new epoch moves the line and keeps its slope: an xrun does not change the crystal.
 */
export class ClockEstimator {
  readonly nominalRate: number;
  readonly #points = history<Point>(REMEMBERED_READINGS);
  #strays: ClockReading[] = [];
  #origin: ClockReading = { epoch: 0, seconds: 0, frames: 0 };
  #segment = 0;
  #lastSeconds = 0;
  #lastStepSeconds = -Infinity;
  #learntSeconds = 0;
  #line: Line = { slope: 0, slopeError: 0, x: 0, y: 0, weight: 0, noise: 0 };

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

  /** The standard error of `secondsAt` near the latest reading. */
  get errorSeconds(): number {
    const { noise, weight, slopeError, x } = this.#line;
    const distance = (this.#points.getLast()?.x ?? x) - x;
    return Math.hypot(noise / Math.sqrt(weight), slopeError * distance);
  }

  /** When the device reaches a frame of the latest epoch. */
  secondsAt(frames: number): number {
    const { slope, x, y } = this.#line;
    const nominal = (frames - this.#origin.frames) / this.nominalRate;
    return this.#origin.seconds + nominal + y + slope * (nominal - x);
  }

  add(reading: ClockReading): void {
    if (reading.epoch !== this.epoch) {
      this.#beginSegment([reading]);
    } else if (!this.#isStray(reading)) {
      this.#strays = [];
      this.#remember(reading);
    } else if (this.#strays.push(reading) < STEP_READINGS) {
      return;
    } else {
      if (reading.seconds - this.#lastStepSeconds < RATE_CHANGE_SECONDS) this.#forget();
      this.#lastStepSeconds = reading.seconds;
      this.#beginSegment(this.#strays);
    }
    this.#line = fitLine(this.#points.toArray());
  }

  #isStray({ seconds, frames }: ClockReading): boolean {
    if (this.#line.weight < 1) return false;
    const usual = Math.hypot(this.#line.noise, this.errorSeconds);
    const limit = Math.max(STEP_SECONDS, STEP_DEVIATIONS * usual);
    return Math.abs(seconds - this.secondsAt(frames)) > limit;
  }

  #beginSegment(readings: ClockReading[]): void {
    this.#origin = readings[0] as ClockReading;
    this.#lastSeconds = this.#origin.seconds;
    this.#segment++;
    this.#strays = [];
    for (const reading of readings) this.#remember(reading);
  }

  #remember({ seconds, frames }: ClockReading): void {
    const x = (frames - this.#origin.frames) / this.nominalRate;
    const gap = Math.min(seconds - this.#lastSeconds, FULL_WINDOW_SECONDS);
    const weight = Math.max(LEAST_WEIGHT, gap / FULL_WINDOW_SECONDS);
    this.#points.add({ x, y: seconds - this.#origin.seconds - x, weight, segment: this.#segment });
    this.#lastSeconds = seconds;
    this.#learntSeconds += gap;
  }

  #forget(): void {
    this.#points.clear();
    this.#learntSeconds = 0;
  }
}
