import { addInPlace, history } from './history.js';

const REMEMBERED_WINDOWS = 120;
const FEWEST_WINDOWS = 3;
/** From here on two windows may be freaks, and before only one. */
const MANY_WINDOWS = 10;
/** The margin of the latency floor covers a rise that is smaller than this. */
const RISE = { share: 1.05, seconds: 0.0012 };
/** A device that has been coarser than it seemed will probably be a little coarser yet. */
const HEADROOM = 1.08;
const FALL_SHARE = 0.85;
/** A sound server is coarse in spells. Once a fall has been undone, the next takes ten minutes. */
const DOUBTED_FALL_WINDOWS = 2400;

/**
 * How coarsely a device moves its sound: the lumps of a capture, or how far ahead a playback
 * fetches. The value changes seldom, since each change can move the latency.
 */
export class Coarseness {
  /** Undefined until it has been measured. */
  seconds: number | undefined;
  readonly #windows = history<{ seconds: number }>(REMEMBERED_WINDOWS);
  #hasFallen = false;
  #fallTakesWindows = 0;
  #finerWindows = 0;

  /** Takes the largest that one window saw. */
  add(seconds: number): void {
    addInPlace(this.#windows, { seconds });
    const count = this.#windows.getBufferLength();
    if (count < FEWEST_WINDOWS) return;
    const held = this.seconds;
    // Sorting costs, and a window like the others changes nothing.
    if (held !== undefined && seconds <= riseLimit(held) && seconds >= fallLimit(held)) return;
    const sorted = Float64Array.from(this.#windows.toArray(), (window) => window.seconds).sort();
    const usual = sorted.at(count < MANY_WINDOWS ? -2 : -3) as number;
    if (held === undefined) this.seconds = usual;
    else if (usual > riseLimit(held)) this.#rise(usual);
    else if (count >= MANY_WINDOWS && usual < fallLimit(held)) this.#fallWhenSure(usual);
    else this.#finerWindows = 0;
  }

  forget(): void {
    this.#windows.clear();
    this.seconds = undefined;
    this.#hasFallen = false;
    this.#fallTakesWindows = this.#finerWindows = 0;
  }

  #rise(seconds: number): void {
    this.seconds = seconds * HEADROOM;
    this.#finerWindows = 0;
    if (this.#hasFallen) this.#fallTakesWindows = DOUBTED_FALL_WINDOWS;
  }

  #fallWhenSure(seconds: number): void {
    if (++this.#finerWindows < this.#fallTakesWindows) return;
    this.seconds = seconds;
    this.#hasFallen = true;
    this.#finerWindows = 0;
  }
}

function riseLimit(heldSeconds: number): number {
  return heldSeconds * RISE.share + RISE.seconds;
}

function fallLimit(heldSeconds: number): number {
  return heldSeconds * FALL_SHARE - RISE.seconds;
}
