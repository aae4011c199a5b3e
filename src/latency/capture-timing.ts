import type { ClockReading } from '../native/pump.js';
import { StreamTiming } from './stream-timing.js';

export class CaptureTiming extends StreamTiming {
  /** Frames a second, exactly. */
  get measuredRate(): number {
    return this.clock.rate;
  }

  /** For when it is read more often, or has a shorter period. */
  forgetBursts(): void {
    this.meter.forget();
  }

  protected override measureTransfers(reading: ClockReading): void {
    // The first delivery after a start says nothing, and is reported as 0.
    if (reading.burstSeconds > 0) super.measureTransfers(reading);
  }
}
