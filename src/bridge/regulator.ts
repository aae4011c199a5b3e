import { capturePaceSeconds, floorMs, type Granularity } from '../latency/latency-budget.js';
import { LatencyController } from '../latency/latency-controller.js';
import type { LatencyTarget, TargetChange } from '../latency/latency-target.js';
import type { Setpoint } from '../native/pump.js';
import type { Capture } from './capture.js';
import type { Playback, PlaybackStatus } from './playback.js';
import type { BridgeStats } from './types.js';

/** Outlasts a few late ticks. A blocked event loop must not leave the trim on. */
const TRIM_SECONDS = { atWork: 0.7, atRest: 3 };
const SLACK_SECONDS = 1;

type Figures = Pick<
  BridgeStats,
  'latencyMs' | 'minimumLatencyMs' | 'slackMs' | 'driftPpm' | 'locked'
>;

/** Feeds what one output and its capture have measured to the control code, and steers by it. */
export class Regulator {
  /** Undefined while a side is being measured. */
  granularity: Granularity | undefined;
  /** The sound is held back until the first floor is known. */
  hasFloor = false;
  readonly #target: LatencyTarget;
  readonly #controller = new LatencyController();
  #slacks: { at: number; seconds: number }[] = [];
  #leadSeconds = 0;
  #lookaheadSeconds = 0;

  constructor(target: LatencyTarget) {
    this.#target = target;
  }

  get paceSeconds(): number {
    return capturePaceSeconds(this.#target.requestedMs, this.#leadSeconds, this.#lookaheadSeconds);
  }

  get isAtRest(): boolean {
    return this.#controller.isAtRest;
  }

  get hasLatency(): boolean {
    return this.#controller.latencySeconds !== undefined;
  }

  get isRequestTooLow(): boolean {
    return this.granularity !== undefined && floorMs(this.granularity) > this.#target.requestedMs;
  }

  /** First, since the lead decides the pace, and a new pace has the lumps measured again. */
  noteOutput(now: number, { lead }: Playback, status: PlaybackStatus | undefined): void {
    this.#leadSeconds = lead.seconds ?? this.#leadSeconds;
    this.#lookaheadSeconds = status?.lookaheadSeconds || this.#lookaheadSeconds;
    this.#slacks = this.#slacks.filter(({ at }) => now - at < SLACK_SECONDS);
    if (status) this.#slacks.push({ at: now, seconds: status.leastSlackSeconds });
  }

  measure({ lump }: Capture, { lead }: Playback): void {
    const lookaheadSeconds = this.#lookaheadSeconds;
    this.granularity =
      lump.seconds === undefined || lead.seconds === undefined || lookaheadSeconds === 0
        ? undefined
        : { lumpSeconds: lump.seconds, leadSeconds: lead.seconds, lookaheadSeconds };
  }

  retarget(now: number): TargetChange | undefined {
    if (!this.granularity) return undefined;
    this.hasFloor = true;
    return this.#target.update(now, floorMs(this.granularity));
  }

  control(now: number, capture: Capture, playback: Playback, status?: PlaybackStatus): void {
    const hasSlipped = this.#controller.update(
      now,
      this.#targetSeconds(),
      status,
      capture.clock,
      playback.clock,
    );
    // A sound server that underruns may say nothing, and only be late from then on.
    if (hasSlipped && !capture.isRateInDoubt) this.#target.noteXrun(now);
  }

  steering({ clock }: Playback, volume: number): Setpoint {
    const { trim, shiftSeconds, targetSeconds } = this.#controller;
    return {
      targetSeconds,
      playbackRate: clock.rate,
      trim,
      trimSeconds: this.isAtRest ? TRIM_SECONDS.atRest : TRIM_SECONDS.atWork,
      shiftSeconds,
      volume,
    };
  }

  figures(capture: Capture, playback: Playback): Figures {
    const { latencySeconds, isLocked } = this.#controller;
    const slackSeconds = Math.min(...this.#slacks.map(({ seconds }) => seconds));
    const speed = ({ clock }: Capture | Playback): number => clock.rate / clock.nominalRate;
    return {
      latencyMs: latencySeconds === undefined ? null : latencySeconds * 1000,
      minimumLatencyMs: this.granularity ? floorMs(this.granularity) : null,
      slackMs: Number.isFinite(slackSeconds) ? slackSeconds * 1000 : null,
      driftPpm: (speed(capture) / speed(playback) - 1) * 1e6,
      locked: isLocked,
    };
  }

  #targetSeconds(): number {
    return this.hasFloor ? this.#target.ms / 1000 : 0;
  }
}
