import type { ClockReading } from '../native/pump.js';
import { CaptureHistory } from './clock/capture-history.js';
import { ClockEstimator, type ClockKind } from './clock/clock-estimator.js';
import { type FloorParts, prefetchSeconds } from './floor/budget.js';
import { NO_TRANSFERS, TransferMeter, type Transfers } from './floor/transfer-meter.js';

/** The clock and the transfers of one stream. They outlive a reopen at the same rate. */
abstract class StreamTiming {
  readonly claimedRate: number;
  readonly clock: ClockEstimator;
  protected readonly meter = new TransferMeter();
  #lastTransfers = NO_TRANSFERS;

  constructor(claimedRate: number, kind: ClockKind = 'card') {
    this.claimedRate = claimedRate;
    this.clock = new ClockEstimator(claimedRate, kind);
  }

  /** Whether these measurements still hold for a stream that has been opened anew. */
  suits(claimedRate: number, kind: ClockKind): boolean {
    return claimedRate === this.claimedRate && kind === this.clock.kind;
  }

  /** The true rate as a whole number, for the resampler's filter, taps and notices. */
  get nominalRate(): number {
    return this.clock.nominalRate;
  }

  /** Undefined until they are measured, and while they are measured again. */
  get transfers(): Transfers | undefined {
    return this.meter.transfers;
  }

  /** The last result of the meter, which stands in while the transfers are measured again. */
  get lastTransfers(): Transfers {
    return this.#lastTransfers;
  }

  add(reading: ClockReading): void {
    const { nominalRate } = this;
    this.clock.add(reading);
    // Transfers that were timed at a wrong rate are wrong too.
    if (this.nominalRate !== nominalRate) this.meter.forget();
    else this.measureTransfers(reading);
    this.#lastTransfers = this.transfers ?? this.#lastTransfers;
  }

  protected measureTransfers(reading: ClockReading): void {
    this.meter.add(reading);
  }
}

export class CaptureTiming extends StreamTiming {
  readonly history = new CaptureHistory(this.clock);
  /** See `FloorParts`. */
  hasTimedCycles = false;

  /** The estimated rate in frames a second, not rounded. */
  get measuredRate(): number {
    return this.clock.rate;
  }

  override add(reading: ClockReading): void {
    super.add(reading);
    this.history.add(reading);
  }

  /** Call this when the capture is read more often, or gets a shorter period. */
  forgetBursts(): void {
    this.meter.forget();
  }

  protected override measureTransfers(reading: ClockReading): void {
    // The pump cannot size the first delivery after a start, and reports it as 0.
    if (reading.burstSeconds > 0) super.measureTransfers(reading);
  }
}

export class PlaybackTiming extends StreamTiming {
  /** How long before playing a frame the device needs it. Undefined until that is measured. */
  get prefetchSeconds(): number | undefined {
    return this.transfers && prefetchSeconds(this.transfers);
  }

  /** Call this when the playback is reopened with another period or buffer. */
  forgetPrefetch(): void {
    this.meter.forget();
  }
}

/** The timing of everything between a branch's two devices. */
export interface BranchTiming {
  capture: CaptureTiming;
  playback: PlaybackTiming;
  /** The resampler's, as the pump last reported it. 0 before the first report. */
  lookaheadSeconds: number;
}

/** What the latency floor is made of now. Undefined while any part is being measured. */
export function measuredFloorParts(timing: BranchTiming): FloorParts | undefined {
  const { capture, playback, lookaheadSeconds } = timing;
  if (!capture.transfers || !playback.transfers || lookaheadSeconds === 0) return undefined;
  return lastFloorParts(timing);
}

/** The last known parts of the latency floor. A part that was never measured counts as 0. */
export function lastFloorParts({ capture, playback, lookaheadSeconds }: BranchTiming): FloorParts {
  return {
    capture: capture.lastTransfers,
    playback: playback.lastTransfers,
    lookaheadSeconds,
    hasTimedCycles: capture.hasTimedCycles,
  };
}
