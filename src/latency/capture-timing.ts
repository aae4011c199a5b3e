import type { ClockReading } from '../native/pump.js';
import { ClockEstimator } from './clock-estimator.js';
import { Coarseness } from './coarseness.js';
import { RateDetector } from './rate-detector.js';

/** What is learnt about a capture from its readings. It outlives a reopen at the same rate. */
export class CaptureTiming {
  readonly claimedRate: number;
  readonly #burst = new Coarseness();
  readonly #rateDetector: RateDetector;
  #clock: ClockEstimator;

  constructor(claimedRate: number) {
    this.claimedRate = claimedRate;
    this.#rateDetector = new RateDetector(claimedRate);
    this.#clock = new ClockEstimator(claimedRate);
  }

  get clock(): ClockEstimator {
    return this.#clock;
  }

  /** The whole rate that it really delivers: for the resampler's filter, taps and notices. */
  get nominalRate(): number {
    return this.#clock.nominalRate;
  }

  /** Frames a second, exactly. */
  get measuredRate(): number {
    return this.#clock.rate;
  }

  get isRateInDoubt(): boolean {
    return this.#rateDetector.isInDoubt;
  }

  /** How much it delivers at a time. Undefined until that is measured. */
  get burstSeconds(): number | undefined {
    return this.#burst.seconds;
  }

  add(reading: ClockReading): void {
    if (this.#rateDetector.add(reading)) {
      this.#clock = new ClockEstimator(this.#rateDetector.rate);
      this.#burst.forget();
      return;
    }
    this.#clock.add(reading);
    // The first delivery after a start says nothing, and is reported as 0.
    if (reading.coarsenessSeconds > 0) this.#burst.add(reading.coarsenessSeconds);
  }

  /** For when it is read more often, or has a shorter period. */
  forgetBursts(): void {
    this.#burst.forget();
  }
}
