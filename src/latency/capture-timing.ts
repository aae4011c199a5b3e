import type { ClockReading } from '../native/pump.js';
import { ClockEstimator } from './clock/clock-estimator.js';
import { Coarseness } from './coarseness.js';

/** What is learnt about a capture from its readings. It outlives a reopen at the same rate. */
export class CaptureTiming {
  readonly claimedRate: number;
  readonly clock: ClockEstimator;
  readonly #burst = new Coarseness();

  constructor(claimedRate: number) {
    this.claimedRate = claimedRate;
    this.clock = new ClockEstimator(claimedRate);
  }

  /** The whole rate that it really delivers: for the resampler's filter, taps and notices. */
  get nominalRate(): number {
    return this.clock.nominalRate;
  }

  /** Frames a second, exactly. */
  get measuredRate(): number {
    return this.clock.rate;
  }

  /** How much it delivers at a time. Undefined until that is measured. */
  get burstSeconds(): number | undefined {
    return this.#burst.seconds;
  }

  add(reading: ClockReading): void {
    const { nominalRate } = this;
    this.clock.add(reading);
    // Bursts that were timed at a wrong rate are wrong too.
    if (this.nominalRate !== nominalRate) {
      this.#burst.forget();
      return;
    }
    // The first delivery after a start says nothing, and is reported as 0.
    if (reading.coarsenessSeconds > 0) this.#burst.add(reading.coarsenessSeconds);
  }

  /** For when it is read more often, or has a shorter period. */
  forgetBursts(): void {
    this.#burst.forget();
  }
}
