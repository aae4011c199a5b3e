import { clamp } from '../base/clamp.js';
import type { PlayPosition } from '../native/pump.js';
import type { ClockEstimator } from './clock/clock-estimator.js';

/** A settled latency is only nudged, by less than any meter of pitch would show. */
const GENTLE_TRIM = 1.5e-6;
const GENTLE_SECONDS = 10;
/** An error within this counts as settled. It grows to this after a start, so the start is exact. */
const TOLERANCE_SECONDS = 0.0001;
const TOLERANCE_GROWS_SECONDS = 8;
/** After a break it starts from this, as long as the clocks that it settled on still hold. */
const TOLERANCE_AFTER_BREAK_SECONDS = 0.00004;
/** What lies beyond is worked off over three steps, by 3.5 cents of pitch at most. */
const FAST_SECONDS = 0.6;
const FAST_TRIM = 2000e-6;
/** Once settled, an excess smaller than this is worked off more slowly, so the pitch stays even. */
const SMALL_EXCESS_SECONDS = 0.0003;
/** Up to this, a step that lasts a second works off less than the whole excess. */
const RESTING_URGENCY = 0.5;
/** An error that would take too long that way is jumped over. */
const JUMP_SHARE_OF_TARGET = 0.1;
const JUMP_RANGE_SECONDS = [0.002, 0.005] as const;
const LOCKED_SECONDS = 0.00025;

export interface ControlInput {
  /** 0 holds the sound back. */
  targetSeconds: number;
  position: PlayPosition | undefined;
  capture: ClockEstimator;
  playback: ClockEstimator;
}

export interface ControlOutput {
  /** From sampled to played; undefined while nothing plays. */
  latencySeconds: number | undefined;
  isLocked: boolean;
  /** Nothing is being worked off, so steps may be rare. */
  isAtRest: boolean;
  /** Extra speed: above 0 it lowers the latency. */
  trim: number;
  /** The sum of all jumps in latency that were asked for. */
  shiftSeconds: number;
  /** This step asks for a jump because a device has slipped. */
  hasSlipped: boolean;
}

type Correction = Pick<ControlOutput, 'isAtRest' | 'trim' | 'hasSlipped'>;
const NO_CORRECTION: Correction = { isAtRest: false, trim: 0, hasSlipped: false };

/**
 * Holds the latency of one branch. The ratio of the two estimated rates does nearly all of that;
 * this works off what is left, with a trim of the speed or with a jump.
 */
export class LatencyController {
  #latencySeconds: number | undefined;
  #isLocked = false;
  #shiftSeconds = 0;
  #targetSeconds = 0;
  /** On the readings' clock. */
  #settlingSince: number | undefined;
  #hasSettled = false;

  step(input: ControlInput): ControlOutput {
    this.#moveTarget(input.targetSeconds);
    const { isAtRest, trim, hasSlipped } = this.#correct(input);
    return {
      latencySeconds: this.#latencySeconds,
      isLocked: this.#isLocked,
      isAtRest,
      trim,
      shiftSeconds: this.#shiftSeconds,
      hasSlipped,
    };
  }

  /** Sound that plays jumps to a new target. Sound that was held back starts on it. */
  #moveTarget(targetSeconds: number): void {
    if (this.#targetSeconds > 0 && targetSeconds > 0) {
      this.#shiftSeconds += targetSeconds - this.#targetSeconds;
    }
    this.#targetSeconds = targetSeconds;
  }

  #correct({ targetSeconds, position, capture, playback }: ControlInput): Correction {
    if (!position?.isPlaying || targetSeconds === 0) {
      this.#latencySeconds = this.#settlingSince = undefined;
      this.#isLocked = false;
      return NO_CORRECTION;
    }
    const areClocksCurrent =
      position.captureEpoch === capture.epoch && position.playbackEpoch === playback.epoch;
    // A stall of the whole machine makes both clocks slip, and one is always seen to slip first.
    if (!areClocksCurrent || capture.isInDoubt || playback.isInDoubt) return NO_CORRECTION;

    this.#latencySeconds = playback.secondsAt(position.written) - capture.secondsAt(position.head);
    const error = this.#latencySeconds - targetSeconds;
    const doubt = Math.hypot(capture.errorSeconds, playback.errorSeconds);
    const isClose = Math.abs(error) < Math.max(LOCKED_SECONDS, 3 * doubt);
    const areLearnt = capture.isLearnt && playback.isLearnt;
    this.#isLocked = areLearnt && isClose;
    this.#hasSettled &&= areLearnt;
    const isJumpPending = position.shiftSeconds !== this.#shiftSeconds;
    if (isJumpPending) return NO_CORRECTION;

    const jump = clamp(JUMP_SHARE_OF_TARGET * targetSeconds, ...JUMP_RANGE_SECONDS);
    if (Math.abs(error) > Math.max(jump, 4 * doubt)) {
      this.#shiftSeconds -= error;
      this.#settlingSince = undefined;
      return { ...NO_CORRECTION, hasSlipped: true };
    }
    this.#settlingSince ??= playback.seconds;
    return this.#trimAway(error, doubt, playback.seconds - this.#settlingSince);
  }

  #trimAway(error: number, doubt: number, settlingSeconds: number): Correction {
    const growth = Math.min(1, settlingSeconds / TOLERANCE_GROWS_SECONDS) ** 4;
    this.#hasSettled ||= growth === 1;
    const least = this.#hasSettled ? TOLERANCE_AFTER_BREAK_SECONDS : 0;
    const tolerance = Math.max(least, growth * Math.max(TOLERANCE_SECONDS, 2 * doubt));
    const excess = error - clamp(error, -tolerance, tolerance);
    const urgency = excess && Math.abs(excess) / (Math.abs(excess) + growth * SMALL_EXCESS_SECONDS);
    const fast = clamp((urgency * excess) / FAST_SECONDS, -FAST_TRIM, FAST_TRIM);
    const gentle = clamp(error / GENTLE_SECONDS, -GENTLE_TRIM, GENTLE_TRIM);
    const isAtRest = this.#isLocked && urgency <= RESTING_URGENCY;
    return { isAtRest, trim: gentle + fast, hasSlipped: false };
  }
}
