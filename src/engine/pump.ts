import { Socket } from 'node:net';
import { type DeadlineThread, type NativePump, pumpAddon } from '../native/pump.js';
import type { Branch } from './branch.js';
import type { Capture } from './capture.js';
import type { TapStream } from './tap.js';

/**
 * A turn takes well under a millisecond. One that has lasted this long hangs. It must also be seen
 * in several ticks, since the seconds may have passed with the whole process frozen.
 */
const HANG = { seconds: 0.2, sightings: 3 };

/** An engine's native pump: keeps it wired to the open streams, and replaces it when it hangs. */
export class Pump {
  #native: NativePump = new (pumpAddon().Pump)();
  readonly #onAlarm: () => void;
  #alarm: Socket | undefined;
  /** What is wired, flattened, so that a change shows in one comparison. */
  #parts: unknown[] = [];
  /** The turn that was under way at the last tick, if one was. */
  #turn: { number: number; since: number; sightings: number } | undefined;

  constructor(onAlarm: () => void) {
    this.#onAlarm = onAlarm;
  }

  get thread(): DeadlineThread | undefined {
    return this.#native.thread();
  }

  /** A turn was under way at the last tick, so the next ticks must come soon to show a hang. */
  get isSuspect(): boolean {
    return this.#turn !== undefined;
  }

  /** Call it once in each tick. */
  hangs(now: number): boolean {
    const number = this.#native.turnUnderWay();
    if (number !== this.#turn?.number) {
      this.#turn = number === 0 ? undefined : { number, since: now, sightings: 0 };
    }
    const turn = this.#turn;
    return (
      turn !== undefined && ++turn.sightings >= HANG.sightings && now - turn.since >= HANG.seconds
    );
  }

  /** Leaves the thread that hangs behind, with its streams. They have to be opened anew. */
  replace(): void {
    const next = new (pumpAddon().Pump)();
    this.close();
    this.#native = next;
    this.#alarm = this.#turn = undefined;
    this.#parts = [];
  }

  /**
   * A capture starts when it is wired. `holdsStart` keeps a newly opened one from that. Returns the
   * longest latency that there is memory for, if a branch wants more; else infinity.
   */
  wire(
    capture: Capture,
    branches: readonly Branch[],
    taps: readonly TapStream[],
    holdsStart: boolean,
  ): number {
    const { stream } = capture.connection;
    const rate = capture.timing.nominalRate;
    for (const tap of stream ? taps : []) tap.finishUnless(rate, capture.sound.channels);

    const wiring = {
      capture: holdsStart && !this.#parts.includes(stream) ? undefined : stream,
      rate,
      branches: branches.flatMap((branch) => branch.wiring(capture) ?? []),
      taps: taps.flatMap(({ native }) => native ?? []),
    };
    const parts = [wiring.capture, rate, ...wiring.branches.flatMap(Object.values), ...wiring.taps];
    const isSame =
      parts.length === this.#parts.length && parts.every((part, i) => part === this.#parts[i]);
    if (!isSame) this.#native.connect(wiring);
    this.#parts = parts;
    // A PCM closes only when the plan that held it has been freed.
    return this.#native.collect();
  }

  /** Has `onAlarm` called at the next trouble. False if descriptors are short. */
  armAlarm(): boolean {
    if (!this.#alarm) {
      const fd = this.#native.listenToAlarm();
      if (fd < 0) return false;
      this.#alarm = new Socket({ fd, readable: true, writable: false }).unref();
      this.#alarm.on('data', this.#onAlarm);
    }
    this.#native.armAlarm();
    return true;
  }

  close(): void {
    this.#alarm?.destroy();
    this.#native.close();
  }
}
