import { clamp } from '../base/clamp.js';
import type { PlayPosition } from '../native/pump.js';
import type { ClockEstimator } from './clock/clock-estimator.js';
import type { CaptureTiming } from './stream-timing.js';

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
/** A smaller change of the target is trimmed away, unless such changes add up to `backlogSeconds`. */
const GLIDE = { changeSeconds: 0.005, backlogSeconds: 0.01 };
/** A jump back repeats sound. A gap in the capture that is longer than this is played as silence. */
const LONGEST_REPEAT_SECONDS = 0.3;
/** Steps are a second apart at rest, so a gap has to be seen further ahead than that. */
const GAP_WARNING_SECONDS = 1.5;

export interface ControlInput {
  /** 0 holds the sound back. */
  targetSeconds: number;
  position: PlayPosition | undefined;
  capture: CaptureTiming;
  playback: ClockEstimator;
}

export interface ControlOutput {
  /** The latency at which the pump is to start, by the capture's current clock. 0 holds it back. */
  startSeconds: number;
  /** From sampled to played; undefined while nothing plays. */
  latencySeconds: number | undefined;
  isLocked: boolean;
  /** No error is being trimmed away, so steps may be rare. */
  isAtRest: boolean;
  /** The head is near a gap in the capture, or waits for its end, so steps should be frequent. */
  isNearGap: boolean;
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
 * this removes the remaining error, with a trim of the speed or with a jump.
 */
export class LatencyController {
  #latencySeconds: number | undefined;
  #isLocked = false;
  #shiftSeconds = 0;
  #targetSeconds = 0;
  /** The part of the error that comes from small changes of the target, and so is no slip. */
  #glideSeconds = 0;
  /** When the first frame after a long gap was sampled. */
  #gapEndSeconds = -Infinity;
  /** On the readings' clock. */
  #settlingSince: number | undefined;
  #hasSettled = false;

  step(input: ControlInput): ControlOutput {
    const { targetSeconds, position, capture, playback } = input;
    const { history } = capture;
    this.#moveTarget(targetSeconds);
    const { isAtRest, trim, hasSlipped } = this.#correct(input);

    const dueSeconds = Math.max(capture.clock.seconds, playback.seconds) - targetSeconds;
    const isInGap = dueSeconds < Math.max(this.#gapEndSeconds, history.rateChangeSeconds);
    const lostSoon = history.lostSeconds(dueSeconds, dueSeconds + GAP_WARNING_SECONDS);
    // The pump finds its start by counting frames back from now, which leaves out those lost.
    const lostSince = position?.isPlaying ? 0 : history.lostSecondsSince(dueSeconds);
    return {
      startSeconds: isInGap || targetSeconds === 0 ? 0 : targetSeconds - lostSince,
      latencySeconds: this.#latencySeconds,
      isLocked: this.#isLocked,
      isAtRest,
      isNearGap: isInGap || Math.abs(lostSoon) > JUMP_RANGE_SECONDS[1],
      trim,
      shiftSeconds: this.#shiftSeconds,
      hasSlipped,
    };
  }

  /** Sound that plays glides or jumps to a new target. Sound that was held back starts on it. */
  #moveTarget(targetSeconds: number): void {
    const change = targetSeconds - this.#targetSeconds;
    const wasOrIsHeldBack = this.#targetSeconds === 0 || targetSeconds === 0;
    this.#targetSeconds = targetSeconds;
    if (wasOrIsHeldBack || change === 0) return;
    this.#glideSeconds -= change;
    // Rounding to microseconds makes every change of exactly 5 ms a jump.
    const isSmall = Number(Math.abs(change).toFixed(6)) < GLIDE.changeSeconds;
    if (isSmall && Math.abs(this.#glideSeconds) < GLIDE.backlogSeconds) {
      this.#settlingSince = undefined;
    } else {
      this.#jump(this.#glideSeconds);
    }
  }

  #jump(errorSeconds: number): void {
    this.#shiftSeconds -= errorSeconds;
    this.#glideSeconds = 0;
  }

  #correct({ targetSeconds, position, capture, playback }: ControlInput): Correction {
    if (!position?.isPlaying || targetSeconds === 0) {
      this.#latencySeconds = this.#settlingSince = undefined;
      this.#isLocked = false;
      this.#glideSeconds = 0;
      return NO_CORRECTION;
    }
    // The capture's epoch is 0 while the head plays out the frames from before a break.
    const areEpochsKnown =
      [0, capture.clock.epoch].includes(position.captureEpoch) &&
      position.playbackEpoch === playback.epoch;
    const playedSeconds = playback.secondsAt(position.written);
    const dueSeconds = playedSeconds - targetSeconds;
    const head = capture.history.timeHead(position.head, dueSeconds);
    // A stall of the whole machine makes both clocks slip, and one is always seen to slip first.
    if (!areEpochsKnown || !head || playback.isInDoubt) return NO_CORRECTION;

    this.#latencySeconds = playedSeconds - head.sampledSeconds;
    const error = dueSeconds - head.steeringSeconds;
    const doubt = Math.hypot(head.errorSeconds, playback.errorSeconds);
    const isClose =
      Math.abs(this.#latencySeconds - targetSeconds) < Math.max(LOCKED_SECONDS, 3 * doubt);
    const areLearnt = capture.clock.isLearnt && playback.isLearnt;
    this.#isLocked = areLearnt && isClose;
    this.#hasSettled &&= areLearnt;
    const isJumpPending = position.shiftSeconds !== this.#shiftSeconds;
    if (isJumpPending) return NO_CORRECTION;

    const glide = this.#glideSeconds;
    this.#glideSeconds = clamp(error, Math.min(0, glide), Math.max(0, glide));
    const jump = clamp(JUMP_SHARE_OF_TARGET * targetSeconds, ...JUMP_RANGE_SECONDS);
    if (Math.abs(error - this.#glideSeconds) > Math.max(jump, 4 * doubt)) {
      if (-error > LONGEST_REPEAT_SECONDS) this.#gapEndSeconds = head.steeringSeconds;
      else this.#jump(error);
      this.#settlingSince = undefined;
      return { ...NO_CORRECTION, hasSlipped: true };
    }
    this.#settlingSince ??= playback.seconds;
    const correction = this.#trimAway(error, doubt, playback.seconds - this.#settlingSince);
    return { ...correction, trim: correction.trim + head.rateOffset };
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
