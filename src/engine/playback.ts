import { SIDES, type Side } from '../base/formats.js';
import type { PcmLocator } from '../devices/locator/pcm-locator.js';
import { playbackPeriodSeconds } from '../latency/latency-budget.js';
import type { LatencyTarget } from '../latency/latency-target.js';
import { PlaybackTiming } from '../latency/playback-timing.js';
import type { PcmFormat } from '../native/pcm.js';
import {
  type BranchStatus,
  type NativeBranch,
  type NativePcmWorker,
  pumpAddon,
} from '../native/pump.js';
import { PcmConnection } from '../pcm/connection.js';

/** Large, since only what is written counts as delay. */
const BUFFER_SECONDS = 0.4;

/** The playback side of a branch: its connection, and what is learnt from how it plays. */
export class Playback {
  readonly connection: PcmConnection<NativeBranch>;
  readonly #target: LatencyTarget;
  #timing = new PlaybackTiming(1);
  #status: BranchStatus | undefined;

  constructor(locator: PcmLocator, target: LatencyTarget) {
    this.#target = target;
    this.connection = new PcmConnection(locator, 'playback', {
      wishes: () => ({ periodSeconds: this.#wantedPeriodSeconds(), bufferSeconds: BUFFER_SECONDS }),
      createStream: (worker, format) => this.#createStream(worker, format),
    });
  }

  get timing(): PlaybackTiming {
    return this.#timing;
  }

  /** From the last poll. Undefined while the PCM is not open. */
  get status(): BranchStatus | undefined {
    return this.connection.stream && this.#status;
  }

  /** Returns the side that was late, for each break in the sound since the last poll. */
  poll(now: number): Side[] {
    const stream = this.connection.advance(now);
    if (!stream) return [];
    const [before, status] = [this.#status, stream.poll()];
    this.#status = status;
    const verdict = this.connection.watch(now, {
      frames: status.reports.at(-1)?.frames,
      stalledSeconds: status.secondsStuck,
      burstSeconds: this.#timing.prefetchSeconds,
    });
    if (verdict === 'lost') return [];
    for (const report of status.reports) this.#timing.add(report);
    return SIDES.flatMap((side) => {
      const count = status[`${side}Xruns`] - (before?.[`${side}Xruns`] ?? 0);
      return Array<Side>(count).fill(side);
    });
  }

  /** Whether the last sound has left the device, once the volume is 0. */
  isQuiet(): boolean {
    return !this.connection.isMoving || this.connection.stream?.poll().isQuiet !== false;
  }

  /** Reopens a device that prefetches by periods, if they could be shorter. */
  shortenPeriod(): void {
    const prefetchSeconds = this.#timing.prefetchSeconds ?? 0;
    if (!this.connection.couldShortenPeriod(this.#wantedPeriodSeconds(), prefetchSeconds)) return;
    this.connection.close();
    this.#timing.forgetPrefetch();
  }

  #wantedPeriodSeconds(): number {
    return playbackPeriodSeconds(this.#target.requestedMs);
  }

  #createStream(worker: NativePcmWorker, { rate }: PcmFormat): NativeBranch {
    if (rate !== this.#timing.claimedRate) this.#timing = new PlaybackTiming(rate);
    this.#status = undefined;
    return new (pumpAddon().Branch)(worker);
  }
}
