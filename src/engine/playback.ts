import { SIDES, type Side } from '../base/formats.js';
import type { PcmLocator } from '../devices/locator/pcm-locator.js';
import { type PlaybackNeeds, PlaybackSizer } from '../latency/floor/pcm-sizes.js';
import type { LatencyTarget } from '../latency/latency-target.js';
import { PlaybackTiming } from '../latency/stream-timing.js';
import type { PcmFormat } from '../native/pcm.js';
import {
  type BranchStatus,
  type ClockReading,
  type NativeBranch,
  type NativePcmWorker,
  pumpAddon,
} from '../native/pump.js';
import { PcmConnection } from '../pcm/connection.js';

/** Long enough for a fade to pass through the longest queue of a playback device. */
export const FADE_TIMEOUT_SECONDS = 0.35;

/** The playback side of a branch: its connection, and what is learnt from how it plays. */
export class Playback {
  readonly connection: PcmConnection<NativeBranch>;
  readonly #target: LatencyTarget;
  readonly #sizer = new PlaybackSizer();
  #timing = new PlaybackTiming(1);
  #status: BranchStatus | undefined;
  #epoch: number | undefined;
  #reopenBy: number | undefined;
  #hasCaptureCycles = false;
  /** Whether it has played sound since the PCM was opened. */
  #hasPlayed = false;

  constructor(locator: PcmLocator, target: LatencyTarget) {
    this.#target = target;
    this.connection = new PcmConnection(locator, 'playback', {
      wishes: ({ pcm }) => this.#sizer.choose(this.#needs, pcm),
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

  /** Whether the sound has to fade out now, for a reopen. */
  get isAboutToReopen(): boolean {
    return this.#reopenBy !== undefined && this.connection.isMoving;
  }

  /** Returns the side that was late, for each break in the sound since the last poll. */
  poll(now: number, hasCaptureCycles: boolean): Side[] {
    this.#hasCaptureCycles = hasCaptureCycles;
    const stream = this.connection.advance(now);
    if (!stream) return [];
    const [before, status] = [this.#status, stream.poll()];
    this.#status = status;
    this.#hasPlayed ||= status.isPlaying || status.captureXruns > 0;
    const verdict = this.connection.watch(now, {
      frames: status.reports.at(-1)?.frames,
      stalledSeconds: status.secondsStuck,
      burstSeconds: this.#timing.prefetchSeconds,
    });
    if (verdict === 'lost') return [];
    for (const report of status.reports) this.#addReport(report);
    return SIDES.flatMap((side) => {
      const count = status[`${side}Xruns`] - (before?.[`${side}Xruns`] ?? 0);
      return Array<Side>(count).fill(side);
    });
  }

  /** Whether the last sound has left the device, once the volume is 0. */
  isQuiet(): boolean {
    return !this.connection.isMoving || this.connection.stream?.poll().isQuiet !== false;
  }

  /** Reopens the PCM if another period or buffer suits the latency much better. It fades out first. */
  resize(now: number, floorMs: number): void {
    const { format, stream } = this.connection;
    const { transfers } = this.#timing;
    if (!stream || !format || !transfers) return;
    const verdict = this.#sizer.review(this.#needs, floorMs, { format, transfers });
    if (verdict === 'keep') {
      this.#reopenBy = undefined;
      return;
    }
    this.#reopenBy ??= now + FADE_TIMEOUT_SECONDS;
    // Also when it has stopped playing: the fade of a break may still be in the device's queue.
    const isHeard = this.#hasPlayed && !this.#status?.isQuiet;
    if (isHeard && now < this.#reopenBy) return;
    this.connection.close();
    this.#timing.forgetPrefetch();
    this.#reopenBy = undefined;
  }

  /** A server that moves the stream to another sink states the new delay, so the old is forgotten. */
  #addReport(report: ClockReading): void {
    const backend = this.connection.format?.backend;
    const statesDelay = backend === 'pipewire' || backend === 'pulse';
    const isNewEpoch = this.#epoch !== undefined && report.epoch !== this.#epoch;
    if (statesDelay && isNewEpoch) this.#timing.forgetPrefetch();
    this.#epoch = report.epoch;
    this.#timing.add(report);
  }

  get #needs(): PlaybackNeeds {
    return { latencyMs: this.#target.requestedMs, hasCaptureCycles: this.#hasCaptureCycles };
  }

  #createStream(worker: NativePcmWorker, { rate, isServer }: PcmFormat): NativeBranch {
    const kind = isServer ? 'server sink' : 'card';
    if (!this.#timing.suits(rate, kind)) this.#timing = new PlaybackTiming(rate, kind);
    this.#status = this.#reopenBy = undefined;
    this.#hasPlayed = false;
    return new (pumpAddon().Branch)(worker);
  }
}
