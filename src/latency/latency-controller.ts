import { clamp } from '../base/clamp.js';
import type { PlayPosition } from '../native/pump.js';
import type { ClockEstimator } from './clock-estimator.js';

/** A settled latency is only nudged, by less than any meter of pitch would show. */
const GENTLE_TRIM = 2e-6;
const GENTLE_SECONDS = 10;
/** An error counts as settled within this. It starts at the clocks' own error, for an exact start. */
const TOLERANCE_SECONDS = 0.0001;
const TOLERANCE_GROWS_SECONDS = 10;
/** What lies beyond is worked off over three updates, by under a cent of pitch. */
const FAST_SECONDS = 0.6;
const FAST_TRIM = 500e-6;
/** An error that would take too long that way is jumped over. */
const JUMP_SHARE_OF_TARGET = 0.1;
const JUMP_RANGE_SECONDS = [0.002, 0.005] as const;
const LOCKED_SECONDS = 0.00025;

/**
 * Holds the latency of one output. The ratio of the two estimated rates does nearly all of that;
 * this works off what is left, with a trim of the speed or with a jump.
 */
export class LatencyController {
  /** From sampled to played; undefined while nothing plays. */
  latencySeconds: number | undefined;
  isLocked = false;
  /** Whether nothing is being worked off, so that updates may be rare. */
  isAtRest = false;
  /** Extra speed: above 0 it lowers the latency. */
  trim = 0;
  /** The sum of all jumps in latency that were asked for. */
  shiftSeconds = 0;
  /** 0 while the sound is held back. */
  targetSeconds = 0;
  #settlingSince: number | undefined;

  /** Returns whether it asks for a jump because a device has slipped. */
  update(
    now: number,
    targetSeconds: number,
    position: PlayPosition | undefined,
    capture: ClockEstimator,
    playback: ClockEstimator,
  ): boolean {
    if (this.targetSeconds > 0) this.shiftSeconds += targetSeconds - this.targetSeconds;
    this.targetSeconds = targetSeconds;
    this.trim = 0;
    this.isAtRest = false;
    if (!position?.isPlaying) {
      this.latencySeconds = this.#settlingSince = undefined;
      this.isLocked = false;
      return false;
    }
    const areClocksCurrent =
      position.captureEpoch === capture.epoch && position.playbackEpoch === playback.epoch;
    // A stall of the whole machine steps both clocks, and one is always seen to step first.
    if (!areClocksCurrent || capture.isInDoubt || playback.isInDoubt) return false;

    this.latencySeconds = playback.secondsAt(position.written) - capture.secondsAt(position.head);
    const error = this.latencySeconds - targetSeconds;
    const doubt = Math.hypot(capture.errorSeconds, playback.errorSeconds);
    this.isLocked =
      capture.isLearnt &&
      playback.isLearnt &&
      Math.abs(error) < Math.max(LOCKED_SECONDS, 3 * doubt);
    if (position.shiftSeconds !== this.shiftSeconds) return false;

    const jump = clamp(JUMP_SHARE_OF_TARGET * targetSeconds, ...JUMP_RANGE_SECONDS);
    if (Math.abs(error) > Math.max(jump, 4 * doubt)) {
      this.shiftSeconds -= error;
      this.#settlingSince = undefined;
      return true;
    }
    this.#settlingSince ??= now;
    const growth = Math.min(1, (now - this.#settlingSince) / TOLERANCE_GROWS_SECONDS) ** 2;
    const tolerance = Math.max(doubt, growth * Math.max(TOLERANCE_SECONDS, 2 * doubt));
    const excess = error - clamp(error, -tolerance, tolerance);
    this.isAtRest = this.isLocked && excess === 0;
    this.trim =
      clamp(error / GENTLE_SECONDS, -GENTLE_TRIM, GENTLE_TRIM) +
      clamp(excess / FAST_SECONDS, -FAST_TRIM, FAST_TRIM);
    return false;
  }
}
