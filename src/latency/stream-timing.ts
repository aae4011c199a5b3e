import type { ClockReading } from '../native/pump.js';
import { ClockEstimator, type ClockKind } from './clock/clock-estimator.js';
import { TransferMeter, type Transfers } from './floor/transfer-meter.js';

/** What is learnt about one side from its readings. It outlives a reopen at the same rate. */
export abstract class StreamTiming {
  readonly claimedRate: number;
  readonly clock: ClockEstimator;
  protected readonly meter = new TransferMeter();

  constructor(claimedRate: number, kind: ClockKind = 'card') {
    this.claimedRate = claimedRate;
    this.clock = new ClockEstimator(claimedRate, kind);
  }

  /** Whether what was learnt still holds for a PCM that has been opened anew. */
  suits(claimedRate: number, kind: ClockKind): boolean {
    return claimedRate === this.claimedRate && kind === this.clock.kind;
  }

  /** The whole rate that it really runs at: for the resampler's filter, taps and notices. */
  get nominalRate(): number {
    return this.clock.nominalRate;
  }

  /** Undefined until they are measured. */
  get transfers(): Transfers | undefined {
    return this.meter.transfers;
  }

  add(reading: ClockReading): void {
    const { nominalRate } = this;
    this.clock.add(reading);
    // Transfers that were timed at a wrong rate are wrong too.
    if (this.nominalRate !== nominalRate) this.meter.forget();
    else this.measureTransfers(reading);
  }

  protected measureTransfers(reading: ClockReading): void {
    this.meter.add(reading);
  }
}
