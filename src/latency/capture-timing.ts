import type { ClockReading } from '../native/pump.js';
import { ClockEstimator } from './clock/clock-estimator.js';
import { TransferMeter, type Transfers } from './floor/transfer-meter.js';

/** What is learnt about a capture from its readings. It outlives a reopen at the same rate. */
export class CaptureTiming {
  readonly claimedRate: number;
  readonly clock: ClockEstimator;
  readonly #meter = new TransferMeter();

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

  /** Undefined until they are measured. */
  get transfers(): Transfers | undefined {
    return this.#meter.transfers;
  }

  add(reading: ClockReading): void {
    const { nominalRate } = this;
    this.clock.add(reading);
    // Bursts that were timed at a wrong rate are wrong too.
    if (this.nominalRate !== nominalRate) {
      this.#meter.forget();
      return;
    }
    // The first delivery after a start says nothing, and is reported as 0.
    if (reading.burstSeconds > 0) this.#meter.add(reading);
  }

  /** For when it is read more often, or has a shorter period. */
  forgetBursts(): void {
    this.#meter.forget();
  }
}
