import { Socket } from 'node:net';
import type { NativePump } from '../native/pump.js';
import { nowSeconds, TICK_SECONDS } from './timing.js';

/** Calls `tick` after the wait that the last call asked for, or sooner when the pump has trouble. */
export class Ticker {
  readonly #pump: NativePump;
  readonly #tick: (now: number) => number;
  #timer: NodeJS.Timeout | undefined;
  #alarm: Socket | undefined;
  #tickedAt = 0;
  #isStopped = false;

  constructor(pump: NativePump, tick: (now: number) => number) {
    this.#pump = pump;
    this.#tick = tick;
  }

  soon(): void {
    this.#schedule(0);
  }

  /** Ticks now, unless that is recent. */
  refresh(): void {
    if (nowSeconds() - this.#tickedAt > TICK_SECONDS.steady) this.#run();
  }

  stop(): void {
    this.#isStopped = true;
    clearTimeout(this.#timer);
    this.#alarm?.destroy();
  }

  #run(): void {
    if (this.#isStopped) return;
    this.#tickedAt = nowSeconds();
    this.#schedule(this.#tick(this.#tickedAt));
  }

  #schedule(seconds: number): void {
    if (this.#isStopped) return;
    const mayRest = seconds > TICK_SECONDS.steady && this.#armAlarm();
    const waitSeconds = mayRest ? seconds : Math.min(seconds, TICK_SECONDS.steady);
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#run(), waitSeconds * 1000);
  }

  #armAlarm(): boolean {
    if (!this.#alarm) {
      const fd = this.#pump.listenToAlarm();
      if (fd < 0) return false;
      this.#alarm = new Socket({ fd, readable: true, writable: false }).unref();
      // Not at once, or trouble that a tick cannot see yet would have the two threads spin.
      this.#alarm.on('data', () => this.#schedule(TICK_SECONDS.waiting));
    }
    this.#pump.armAlarm();
    return true;
  }
}
