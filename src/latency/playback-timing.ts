import type { ClockReading } from '../native/pump.js';
import { ClockEstimator } from './clock/clock-estimator.js';
import { Coarseness } from './coarseness.js';

/** What is learnt about a playback from its readings. It outlives a reopen at the same rate. */
export class PlaybackTiming {
  readonly claimedRate: number;
  readonly clock: ClockEstimator;
  readonly #prefetch = new Coarseness();

  constructor(claimedRate: number) {
    this.claimedRate = claimedRate;
    this.clock = new ClockEstimator(claimedRate);
  }

  /** The whole rate that it really plays: for the resampler's filter and notices. */
  get nominalRate(): number {
    return this.clock.nominalRate;
  }

  /** How long before it plays a frame it needs it. Undefined until that is measured. */
  get prefetchSeconds(): number | undefined {
    return this.#prefetch.seconds;
  }

  add(reading: ClockReading): void {
    const { nominalRate } = this;
    this.clock.add(reading);
    // A prefetch that was timed at a wrong rate is wrong too.
    if (this.nominalRate !== nominalRate) this.#prefetch.forget();
    else this.#prefetch.add(reading.coarsenessSeconds);
  }

  /** For when it has a shorter period. */
  forgetPrefetch(): void {
    this.#prefetch.forget();
  }
}
