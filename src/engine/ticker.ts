import { nowSeconds } from '../base/time.js';
import type { PcmConnection } from '../pcm/connection.js';
import { isAnyPcmClosing } from '../pcm/opener.js';

/** How long the next tick may wait, by what is going on. */
export const TICK_SECONDS = {
  /** A PCM opens or closes, or the sound is about to start or end. */
  brisk: 0.01,
  /** A tap is read, or an open PCM stands still. */
  watchful: 0.05,
  /** A device is away. Each tick tries it again. */
  waiting: 0.1,
  steady: 0.2,
  /** A sound server's device is away. The server's events cut this short. */
  waitingForServer: 0.4,
  /** All is settled. The pump's alarm cuts this short. */
  resting: 1,
};

/** After a first read of the statistics, or a quick one, rests are skipped for this long. */
const AWAKE_SECONDS = 1.5;
/** A slow reader's next read is foreseen, and gets a tick this long before it. */
const BEFORE_READ_SECONDS = 0.05;

/** The first sound waits for several brisk ticks in a row, so at an engine's start they come faster. */
const START = { seconds: 0.25, tickSeconds: 0.002 };

/** How long the next tick may wait for all that a connection needs. */
export function tickSecondsOf({ state, fault, lastCandidate }: PcmConnection): number {
  const isWaitingForThread = state === 'opening' ? fault !== 'unresponsive' : state === 'closing';
  if (isWaitingForThread || isAnyPcmClosing()) return TICK_SECONDS.brisk;
  const isServers = lastCandidate?.backend === 'pipewire' || lastCandidate?.backend === 'pulse';
  if (state !== 'open')
    return TICK_SECONDS[isServers && fault === 'absent' ? 'waitingForServer' : 'waiting'];
  return fault ? TICK_SECONDS.watchful : TICK_SECONDS.resting;
}

/** The one timer of an engine. A tick only ever starts from it, so none can start inside another. */
export class Ticker {
  readonly #armAlarm: () => boolean;
  readonly #tick: (now: number) => void;
  readonly #startEndsAt = nowSeconds() + START.seconds;
  #timer: NodeJS.Timeout | undefined;
  #dueAt = Infinity;
  #awakeUntil = 0;
  #readAt = -Infinity;
  #nextReadAt = -Infinity;

  /** The long wait of `resting` is taken only if `armAlarm` succeeds, so that trouble cuts it short. */
  constructor(armAlarm: () => boolean, tick: (now: number) => void) {
    this.#armAlarm = armAlarm;
    this.#tick = tick;
  }

  /** Has the next tick come within this time. */
  within(seconds: number): void {
    const now = nowSeconds();
    const mayRest = seconds > TICK_SECONDS.steady && now > this.#awakeUntil && this.#armAlarm();
    const untilRead = this.#nextReadAt - now;
    const restSeconds =
      untilRead > 2 * BEFORE_READ_SECONDS ? untilRead - BEFORE_READ_SECONDS : Infinity;
    const isStarting = seconds <= TICK_SECONDS.brisk && now < this.#startEndsAt;
    const awakeSeconds = isStarting ? START.tickSeconds : TICK_SECONDS.steady;
    const waitSeconds = Math.min(seconds, mayRest ? restSeconds : awakeSeconds);
    if (now + waitSeconds >= this.#dueAt) return;
    this.#dueAt = now + waitSeconds;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(this.#onTimer, waitSeconds * 1000);
  }

  /** Keeps the statistics fresh for whoever has just read them, with no more ticks than that takes. */
  noteRead(): void {
    const now = nowSeconds();
    const intervalSeconds = now - this.#readAt;
    this.#readAt = now;
    if (intervalSeconds > 2 * TICK_SECONDS.steady && intervalSeconds < AWAKE_SECONDS) {
      this.#nextReadAt = now + intervalSeconds;
      this.within(TICK_SECONDS.resting);
      return;
    }
    this.#awakeUntil = now + AWAKE_SECONDS;
    this.within(TICK_SECONDS.steady);
  }

  stop(): void {
    clearTimeout(this.#timer);
  }

  readonly #onTimer = (): void => {
    this.#dueAt = Infinity;
    this.#tick(nowSeconds());
  };
}
