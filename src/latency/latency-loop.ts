import type { BranchStatus, Setpoint } from '../native/pump.js';
import { type FloorParts, floorMs } from './floor/budget.js';
import { type ControlOutput, LatencyController } from './latency-controller.js';
import type { LatencyTarget, TargetChange } from './latency-target.js';
import { type BranchTiming, measuredFloorParts } from './stream-timing.js';

/** A trim lapses after a few missed steps, or it would overshoot while the event loop is blocked. */
const TRIM_SECONDS = { atWork: 0.7, atRest: 3 };
/** The reported slack is the least of this long a time. */
const SLACK_WINDOW_SECONDS = 1;

export interface LoopReadings extends BranchTiming {
  now: number;
  /** Undefined while the playback is not open. */
  status: BranchStatus | undefined;
  /** Breaks in the sound since the last step. */
  xruns: number;
  /** A device is away, so more latency would not have prevented those breaks. */
  isInterrupted: boolean;
}

export interface LoopFigures {
  latencyMs: number | null;
  minimumLatencyMs: number | null;
  slackMs: number | null;
  driftPpm: number;
  locked: boolean;
}

export interface LoopStep {
  /** A target of 0 holds the sound back: until the floor and both rates are known, and in a gap. */
  setpoint: Omit<Setpoint, 'volume'>;
  figures: LoopFigures;
  /** A change of the target that the user should be told of, with the parts of the floor. */
  change: (TargetChange & { floor: FloorParts }) | undefined;
  /** No error is being trimmed away, so steps may be rare. */
  isAtRest: boolean;
  /** A clock may have changed, or the head is near a gap, so the next step should be soon. */
  isInDoubt: boolean;
}

/** Holds the latency of one branch: readings go in, and a setpoint comes out. */
export class LatencyLoop {
  readonly #target: LatencyTarget;
  readonly #controller = new LatencyController();
  #hasFloor = false;
  #slacks: { at: number; seconds: number }[] = [];

  constructor(target: LatencyTarget) {
    this.#target = target;
  }

  step(readings: LoopReadings): LoopStep {
    const { now, capture, playback, status } = readings;
    const isFindingRate = capture.clock.isFindingRate || playback.clock.isFindingRate;
    if (readings.xruns > 0) this.#target.noteXrun(now);
    if (readings.isInterrupted || isFindingRate) this.#target.forgetXruns();

    const floor = measuredFloorParts(readings);
    const change = floor && this.#target.update(now, this.#floorMs(floor));
    this.#hasFloor ||= floor !== undefined;

    const targetSeconds = this.#hasFloor && !isFindingRate ? this.#target.ms / 1000 : 0;
    const control = this.#controller.step({
      targetSeconds,
      position: status,
      capture,
      playback: playback.clock,
    });
    // A slip counts as an xrun: a sound server may not report an underrun, and just play later.
    if (control.hasSlipped) this.#target.noteXrun(now);

    const { trim, shiftSeconds, isAtRest } = control;
    const trimSeconds = isAtRest ? TRIM_SECONDS.atRest : TRIM_SECONDS.atWork;
    const playbackRate = playback.clock.rate;
    return {
      setpoint: {
        targetSeconds: control.startSeconds,
        playbackRate,
        trim,
        trimSeconds,
        shiftSeconds,
      },
      figures: this.#figures(readings, floor, control),
      change: floor && change && { ...change, floor },
      isAtRest,
      isInDoubt:
        !readings.isInterrupted &&
        (control.isNearGap ||
          [capture, playback].some(({ clock }) => clock.isInDoubt || clock.isYoung)),
    };
  }

  #floorMs(parts: FloorParts): number {
    return floorMs(parts, this.#target.requestedMs);
  }

  #figures(
    readings: LoopReadings,
    floor: FloorParts | undefined,
    control: ControlOutput,
  ): LoopFigures {
    const { now, capture, playback, status } = readings;
    this.#slacks = this.#slacks.filter(({ at }) => now - at < SLACK_WINDOW_SECONDS);
    if (status) this.#slacks.push({ at: now, seconds: status.leastSlackSeconds });
    const slackSeconds = Math.min(...this.#slacks.map(({ seconds }) => seconds));
    const { latencySeconds, isLocked } = control;
    const speed = ({ clock }: BranchTiming['capture' | 'playback']): number =>
      clock.rate / clock.nominalRate;
    return {
      latencyMs: latencySeconds === undefined ? null : latencySeconds * 1000,
      minimumLatencyMs: floor ? this.#floorMs(floor) : null,
      slackMs: Number.isFinite(slackSeconds) ? slackSeconds * 1000 : null,
      driftPpm: (speed(capture) / speed(playback) - 1) * 1e6,
      locked: isLocked,
    };
  }
}
