import type { ClockKind } from '../../src/latency/clock/clock-estimator.js';
import type { ClockReading } from '../../src/native/pump.js';

export interface Card {
  claimedRate?: number;
  /** The true rate at each moment, as parts in a million off the claimed one. */
  ppm?: (seconds: number) => number;
  /** The pointer moves by this much. */
  stepMs?: number;
  /** How late, at most, a step is seen. */
  jitterMs?: number;
  /** A timer reads the pointer, at any point of a step. Otherwise the step wakes the thread. */
  isTimed?: boolean;
  /** How late all the readings of a window are, on top of that. */
  lateSeconds?: (random: () => number, seconds: number) => number;
  kind?: ClockKind;
  firstFrame?: number;
}

type Reading = Pick<ClockReading, 'seconds' | 'frames'>;

// As in native/pump/frame_clock.cpp.
const WINDOW = { shortestSeconds: 0.012, longestSeconds: 0.25, shareOfAge: 0.25, remembered: 3 };
const SURPRISE = { seconds: 0.002, lastingSeconds: 0.06, restSeconds: 1 };
/** More than the longest latency holds. */
const REMEMBERED_READS = 1000;

/** A card's crystal and pointer, and the pump's windows over its readings. */
export class SimulatedCard {
  readonly claimedRate: number;
  /** The truth, which the loop never sees. */
  frames: number;
  trueRate: number;
  /** What the pump has been told. */
  measuredRate: number;
  epoch = 1;
  reports: ClockReading[] = [];
  isAlarmRaised = false;
  /** For how much longer the card stands still, which loses that much sound. */
  lostSeconds = 0;
  /** When each frame was reached, oldest first. */
  readonly #past: { seconds: number; frames: number; rate: number }[] = [];
  readonly #card: Card;
  readonly #random: () => number;
  #pointer = -1;
  #windowsSince: number | undefined;
  #windowEnd = Infinity;
  #windowLateSeconds: number;
  #best: Reading | undefined;
  #recentBest: Reading[] = [];
  #timelyAt = 0;
  #surprisedAt = -Infinity;
  #owesAlarm = false;

  constructor(card: Card, random: () => number) {
    this.#card = card;
    this.#random = random;
    this.claimedRate = this.measuredRate = this.trueRate = card.claimedRate ?? 48000;
    this.frames = card.firstFrame ?? 0;
    this.#windowLateSeconds = card.lateSeconds?.(random, 0) ?? 0;
  }

  get isSettled(): boolean {
    return this.#recentBest.length > 0;
  }

  get stepSeconds(): number {
    return (this.#card.stepMs ?? 1) / 1000;
  }

  /** How far the pump's own idea of the clock, which it starts by, is behind the truth. */
  anchorLateSeconds(now: number): number {
    const lateness = (reading: Reading) =>
      reading.seconds + (this.frames - reading.frames) / this.measuredRate - now;
    return Math.min(...this.#recentBest.map(lateness));
  }

  /** When a frame was truly sampled, and at what rate. */
  truthOf(frame: number): { seconds: number; rate: number } {
    let [low, high] = [0, this.#past.length - 1];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.#past[middle].frames < frame) low = middle + 1;
      else high = middle;
    }
    const { seconds, frames, rate } = this.#past[low];
    return { seconds: seconds - (frames - frame) / rate, rate };
  }

  restart(): void {
    this.epoch++;
    this.#recentBest = [];
    this.#shortenWindows();
  }

  /** Runs until `now`, and reads the pointer. */
  advance(now: number, seconds: number): void {
    const { ppm, jitterMs = 0.2, isTimed } = this.#card;
    this.trueRate = this.claimedRate * (1 + (ppm?.(now) ?? 0) * 1e-6);
    const lostSeconds = Math.min(seconds, this.lostSeconds);
    this.lostSeconds -= lostSeconds;
    this.frames += this.trueRate * (seconds - lostSeconds);
    this.#past.push({ seconds: now, frames: this.frames, rate: this.trueRate });
    if (this.#past.length > 2 * REMEMBERED_READS) this.#past.splice(0, REMEMBERED_READS);
    const stepFrames = Math.max(1, Math.round(this.stepSeconds * this.claimedRate));
    const frames = Math.floor(this.frames / stepFrames) * stepFrames;
    if (frames <= this.#pointer) return;
    this.#pointer = frames;
    const seenAt = isTimed ? now : now - (this.frames - frames) / this.trueRate;
    const lateSeconds = (jitterMs / 1000) * this.#random() + this.#windowLateSeconds;
    this.#observe({ seconds: seenAt + lateSeconds, frames });
  }

  #shortenWindows(): void {
    this.#windowsSince = this.#best = undefined;
    this.#owesAlarm = true;
  }

  #lateness(reading: Reading, other: Reading): number {
    return reading.seconds - other.seconds - (reading.frames - other.frames) / this.measuredRate;
  }

  #isSurprising(reading: Reading): boolean {
    const lateness = Math.max(...this.#recentBest.map((best) => this.#lateness(reading, best)));
    if (
      !this.isSettled ||
      lateness < SURPRISE.seconds + (this.#card.isTimed ? this.stepSeconds : 0)
    )
      this.#timelyAt = reading.seconds;
    if (!this.isSettled || reading.seconds - this.#surprisedAt < SURPRISE.restSeconds) return false;
    return (
      lateness < -SURPRISE.seconds || reading.seconds - this.#timelyAt > SURPRISE.lastingSeconds
    );
  }

  #observe(reading: Reading): void {
    const now = reading.seconds;
    if (this.#isSurprising(reading)) {
      this.#surprisedAt = now;
      this.#shortenWindows();
    }
    if (this.#windowsSince === undefined) {
      this.#windowsSince = now;
      this.#windowEnd = now + WINDOW.shortestSeconds;
    }
    if (!this.#best || this.#lateness(reading, this.#best) < 0) this.#best = reading;
    if (now < this.#windowEnd) return;

    this.reports.push({
      ...this.#best,
      epoch: this.epoch,
      burstSeconds: this.stepSeconds,
      delaySeconds: 0,
    });
    this.#recentBest = [...this.#recentBest, this.#best].slice(-WINDOW.remembered);
    this.#best = undefined;
    const length = Math.max(WINDOW.shortestSeconds, (now - this.#windowsSince) * WINDOW.shareOfAge);
    this.#windowEnd = now + Math.min(length, WINDOW.longestSeconds);
    this.#windowLateSeconds = this.#card.lateSeconds?.(this.#random, now) ?? 0;
    this.isAlarmRaised ||= this.#owesAlarm;
    this.#owesAlarm = false;
  }
}
