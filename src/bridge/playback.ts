import type { Side } from '../base/formats.js';
import type { PcmLocator } from '../devices/locator/pcm-locator.js';
import { ClockEstimator } from '../latency/clock-estimator.js';
import { Coarseness } from '../latency/coarseness.js';
import { type BranchStatus, type NativeBranch, pumpAddon } from '../native/pump.js';
import { Port } from './port.js';
import { type StallPatience, StallWatchdog } from './stall-watchdog.js';

/** Large, since only what is written counts as delay. */
const BUFFER_SECONDS = 0.4;
/** A sound server may take seconds to wake its device, and may have moved on to a slower one. */
const PATIENCE: StallPatience = { firstSeconds: 4, longAttemptAfterSeconds: 5 };

export type PlaybackStatus = BranchStatus & { newXruns: Record<Side, number> };

/** Keeps one playback device open, and learns its clock. */
export class Playback {
  readonly port: Port;
  readonly lead = new Coarseness();
  clock = new ClockEstimator(1);
  output: NativeBranch | undefined;
  /** Whether the open device has been seen to play. */
  isMoving = false;
  readonly #watchdog = new StallWatchdog(PATIENCE);
  #xruns = { capture: 0, playback: 0 };

  constructor(locator: PcmLocator) {
    this.port = new Port(locator, 'playback');
  }

  /** Returns the status while there is an output. */
  tick(now: number, periodSeconds: number): PlaybackStatus | undefined {
    this.output ??= this.#open(now, periodSeconds);
    if (!this.output) return undefined;

    const status = this.output.poll();
    if (status.reports.length > 0) this.#watchdog.noteMoved(now);
    const gapSeconds = this.port.gapSeconds(this.lead.seconds);
    // Through dmix, an unplugged card shows as nothing but a pointer that stands still.
    const problem =
      this.port.breakdown(now, status.reports.at(-1)?.frames ?? 0) ??
      (this.#watchdog.hasRunOut(now, status.secondsStuck, gapSeconds) ? 'unresponsive' : undefined);
    if (problem) {
      this.port.outage = problem;
      this.close();
      return undefined;
    }

    for (const report of status.reports) {
      this.clock.add(report);
      this.lead.add(report.coarsenessSeconds);
      this.isMoving = true;
      this.port.outage = undefined;
    }
    const before = this.#xruns;
    this.#xruns = { capture: status.captureXruns, playback: status.playbackXruns };
    const newXruns = {
      capture: status.captureXruns - before.capture,
      playback: status.playbackXruns - before.playback,
    };
    return { ...status, newXruns };
  }

  /** Opens the device anew if a shorter period would make it fetch less far ahead. */
  refine(periodSeconds: number): void {
    if (!this.port.couldShortenPeriod(periodSeconds, this.lead.seconds ?? 0)) return;
    this.close();
    this.lead.forget();
  }

  /** Whether the last sound has left the device, once the volume is 0. */
  isQuiet(): boolean {
    return !this.isMoving || !this.port.isWorking || this.output?.poll().isQuiet !== false;
  }

  close(): void {
    this.output?.close();
    this.output = undefined;
    this.isMoving = false;
    this.port.close();
  }

  #open(now: number, periodSeconds: number): NativeBranch | undefined {
    const device = this.port.pursue(now, () => ({ periodSeconds, bufferSeconds: BUFFER_SECONDS }));
    if (!device) return undefined;
    const { rate } = device.format();
    if (rate !== this.clock.nominalRate) this.clock = new ClockEstimator(rate);
    this.#xruns = { capture: 0, playback: 0 };
    this.#watchdog.noteOpened(now);
    return new (pumpAddon().Branch)(device);
  }
}
