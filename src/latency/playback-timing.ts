import { prefetchSeconds } from './floor/budget.js';
import { StreamTiming } from './stream-timing.js';

export class PlaybackTiming extends StreamTiming {
  /** How long before it plays a frame it needs it. Undefined until that is measured. */
  get prefetchSeconds(): number | undefined {
    return this.transfers && prefetchSeconds(this.transfers);
  }

  /** For when it is opened with other sizes. */
  forgetPrefetch(): void {
    this.meter.forget();
  }
}
