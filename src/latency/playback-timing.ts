import type { ClockReading } from '../native/pump.js';
import { ClockEstimator } from './clock/clock-estimator.js';
import { prefetchSeconds } from './floor/budget.js';
import { TransferMeter, type Transfers } from './floor/transfer-meter.js';

/** What is learnt about a playback from its readings. It outlives a reopen at the same rate. */
export class PlaybackTiming {
  readonly claimedRate: number;
  readonly clock: ClockEstimator;
  readonly #meter = new TransferMeter();

  constructor(claimedRate: number) {
    this.claimedRate = claimedRate;
    this.clock = new ClockEstimator(claimedRate);
  }

  /** The whole rate that it really plays: for the resampler's filter and notices. */
  get nominalRate(): number {
    return this.clock.nominalRate;
  }

  /** Undefined until they are measured. */
  get transfers(): Transfers | undefined {
    return this.#meter.transfers;
  }

  /** How long before it plays a frame it needs it. Undefined until that is measured. */
  get prefetchSeconds(): number | undefined {
    return this.transfers && prefetchSeconds(this.transfers);
  }

  add(reading: ClockReading): void {
    const { nominalRate } = this;
    this.clock.add(reading);
    // A prefetch that was timed at a wrong rate is wrong too.
    if (this.nominalRate !== nominalRate) this.#meter.forget();
    else this.#meter.add(reading);
  }

  /** For when it is opened with other sizes. */
  forgetPrefetch(): void {
    this.#meter.forget();
  }
}
