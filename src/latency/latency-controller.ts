import { clamp } from '../base/clamp.js';
import type { PlayPosition } from '../native/pump.js';
import type { ClockEstimator } from './clock/clock-estimator.js';
import type { CaptureTiming } from './stream-timing.js';

/** Inside the dead band a slow loop centres the latency, with a trim too small to measure as pitch. */
const SLOW_LOOP = { timeConstantSeconds: 10, mostTrim: 1.5e-6 };
/** The error outside the dead band is removed in about three steps, by 3.5 cents of pitch at most. */
const FAST_LOOP = { timeConstantSeconds: 0.6, mostTrim: 2000e-6 };
/**
 * The dead band opens slowly after a start or a jump, so that their error is removed in full. If the
 * clocks had settled before, it starts at `afterBreakSeconds`, so that their noise is not chased.
 */
const DEAD_BAND = { seconds: 0.0001, opensInSeconds: 8, afterBreakSeconds: 0.00004 };
/** The fast loop's gain is halved at this distance from the dead band, which keeps the pitch even. */
const SOFT_KNEE_SECONDS = 0.0003;
/** Up to this gain a step of one second cannot overshoot, so steps may be that rare. */
const MOST_GAIN_AT_REST = 0.5;
/** A larger error is a slip. Trimming it away would take too long, so it is jumped over. */
const SLIP = { shareOfTarget: 0.1, leastSeconds: 0.002, mostSeconds: 0.005 };
const LOCKED_SECONDS = 0.00025;
/** With noisy clocks, each of these limits widens to so many standard errors of the latency. */
const SIGMAS = { deadBand: 2, locked: 3, slip: 4 };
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
  /** When the dead band began to open, on the readings' clock. */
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
      startSeconds: isInGap ? 0 : targetSeconds - clamp(lostSince, 0, targetSeconds),
      latencySeconds: this.#latencySeconds,
      isLocked: this.#isLocked,
      isAtRest,
      isNearGap: isInGap || Math.abs(lostSoon) > SLIP.mostSeconds,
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
    // A stall of the machine makes both clocks slip. Acting on the first alone would jump twice.
    if (!areEpochsKnown || !head || playback.isInDoubt) return NO_CORRECTION;

    this.#latencySeconds = playedSeconds - head.sampledSeconds;
    const error = dueSeconds - head.steeringSeconds;
    const sigma = Math.hypot(head.errorSeconds, playback.errorSeconds);
    const isClose =
      Math.abs(this.#latencySeconds - targetSeconds) <
      Math.max(LOCKED_SECONDS, SIGMAS.locked * sigma);
    const areLearnt = capture.clock.isLearnt && playback.isLearnt;
    this.#isLocked = areLearnt && isClose;
    this.#hasSettled &&= areLearnt;
    const isJumpPending = position.shiftSeconds !== this.#shiftSeconds;
    if (isJumpPending) return NO_CORRECTION;

    const glide = this.#glideSeconds;
    this.#glideSeconds = clamp(error, Math.min(0, glide), Math.max(0, glide));
    const slip = clamp(SLIP.shareOfTarget * targetSeconds, SLIP.leastSeconds, SLIP.mostSeconds);
    if (Math.abs(error - this.#glideSeconds) > Math.max(slip, SIGMAS.slip * sigma)) {
      if (-error > LONGEST_REPEAT_SECONDS) this.#gapEndSeconds = head.steeringSeconds;
      else this.#jump(error);
      this.#settlingSince = undefined;
      return { ...NO_CORRECTION, hasSlipped: true };
    }
    this.#settlingSince ??= playback.seconds;
    const correction = this.#trimAway(error, sigma, playback.seconds - this.#settlingSince);
    return { ...correction, trim: correction.trim + head.rateOffset };
  }

  #trimAway(error: number, sigma: number, settlingSeconds: number): Correction {
    const opening = Math.min(1, settlingSeconds / DEAD_BAND.opensInSeconds) ** 4;
    this.#hasSettled ||= opening === 1;
    const deadBand = Math.max(
      this.#hasSettled ? DEAD_BAND.afterBreakSeconds : 0,
      opening * Math.max(DEAD_BAND.seconds, SIGMAS.deadBand * sigma),
    );
    const excess = error - clamp(error, -deadBand, deadBand);
    const gain = excess && Math.abs(excess) / (Math.abs(excess) + opening * SOFT_KNEE_SECONDS);
    return {
      isAtRest: this.#isLocked && gain <= MOST_GAIN_AT_REST,
      trim: trimOf(SLOW_LOOP, error) + trimOf(FAST_LOOP, gain * excess),
      hasSlipped: false,
    };
  }
}

function trimOf({ timeConstantSeconds, mostTrim }: typeof FAST_LOOP, errorSeconds: number): number {
  return clamp(errorSeconds / timeConstantSeconds, -mostTrim, mostTrim);
}
