import type { NativePump } from '../native/pump.js';
import type { Branch } from './branch.js';
import type { Capture } from './capture.js';

/** Keeps the pump connected to the streams and taps that are open now. */
export class Wiring {
  readonly #pump: NativePump;
  #parts: unknown[] = [];

  constructor(pump: NativePump) {
    this.#pump = pump;
  }

  /** A capture starts when it is connected. `holdsStart` keeps a newly opened one from that. */
  update(capture: Capture, branches: readonly Branch[], holdsStart: boolean): void {
    const { stream } = capture.connection;
    const rate = capture.timing.nominalRate;
    const taps = branches.flatMap(({ settings }) => [...settings.taps]);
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
    if (!isSame) this.#pump.connect(wiring);
    this.#parts = parts;
    // A PCM closes only when the plan that held it has been freed.
    this.#pump.collect();
  }
}
