import { Readable } from 'node:stream';
import { type NativeTap, pumpAddon } from '../native/pump.js';

/** What a slow reader leaves waits in the native ring; when that is full, frames are lost. */
export class TapStream extends Readable {
  readonly rate: number;
  readonly channels: number;
  /** Undefined once it has ended. */
  native: NativeTap | undefined;
  #lostFrames = 0;
  #isWanted = false;

  constructor(rate: number, channels: number) {
    super();
    this.rate = rate;
    this.channels = channels;
    this.native = new (pumpAddon().Tap)(rate, channels);
  }

  get lostFrames(): number {
    return this.native?.lostFrames() ?? this.#lostFrames;
  }

  /** Passes on what has come, if the reader wants it. */
  deliver(): void {
    if (this.#isWanted) this.#pushWaiting();
  }

  /** Ends the stream if the capture no longer delivers what it was made for. */
  finishUnless(rate: number, channels: number): void {
    if (rate !== this.rate || channels !== this.channels) this.finish();
  }

  finish(): void {
    if (!this.native) return;
    this.#pushWaiting();
    this.#release();
    process.nextTick(() => this.push(null));
  }

  override _read(): void {
    this.#isWanted = true;
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.#release();
    done(error);
  }

  #pushWaiting(): void {
    const samples = this.native?.read();
    if (!samples?.length) return;
    this.#isWanted = false;
    // A push runs the reader's code, which may throw.
    process.nextTick(() => this.push(Buffer.from(samples.buffer)));
  }

  #release(): void {
    this.#lostFrames = this.lostFrames;
    this.native?.close();
    this.native = undefined;
  }
}
