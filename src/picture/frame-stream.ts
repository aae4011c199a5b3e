import { constants } from 'node:os';
import { getSystemErrorMap } from 'node:util';
import { BridgeError } from '../base/errors.js';
import { waitUntil } from '../base/time.js';
import { loadAddon } from '../native/addon.js';
import type { RawMode } from '../native/media.js';
import type { Frame } from './flashes.js';
import { type Mode, modeName } from './modes.js';

interface NativeFrameStream {
  status(): { isStreaming: boolean; isClosed: boolean; errno: number; damagedFrames: number };
  takeFrames(): Frame[];
  stop(): void;
}

interface FrameAddon {
  FrameStream: new (path: string, mode: RawMode) => NativeFrameStream;
}

const START_TIMEOUT_SECONDS = 5;
const CLOSE_TIMEOUT_SECONDS = 1;

/** A video node that streams, for each frame's brightness. Its clock is CLOCK_MONOTONIC_RAW. */
export class FrameStream {
  readonly #native: NativeFrameStream;
  readonly #path: string;
  readonly #mode: Mode;

  constructor(path: string, mode: Mode) {
    if (mode.pixelFormat === 'H264') {
      throw new BridgeError(
        'FORMAT_UNSUPPORTED',
        'Flashes cannot be read from H.264. Choose MJPG or an uncompressed mode with --pixel-format.',
      );
    }
    const fourcc = Buffer.from(mode.pixelFormat.padEnd(4), 'latin1').readUInt32LE();
    this.#native = new (loadAddon<FrameAddon>().FrameStream)(path, { ...mode, fourcc });
    this.#path = path;
    this.#mode = mode;
  }

  /** Resolves when the node streams, or is slow to. Rejects if it cannot. */
  async started(): Promise<void> {
    await waitUntil(() => {
      const { isStreaming, isClosed } = this.#native.status();
      return isStreaming || isClosed;
    }, START_TIMEOUT_SECONDS);
    this.#throwIfFailed();
  }

  /** How many frames could not be read. */
  get damagedFrames(): number {
    return this.#native.status().damagedFrames;
  }

  /** The frames since the last call. Throws if the stream has failed. */
  takeFrames(): Frame[] {
    this.#throwIfFailed();
    return this.#native.takeFrames();
  }

  async close(): Promise<void> {
    this.#native.stop();
    await waitUntil(() => this.#native.status().isClosed, CLOSE_TIMEOUT_SECONDS);
  }

  #throwIfFailed(): void {
    const { errno } = this.#native.status();
    const { EBUSY, ENODEV, ENOENT, ENXIO } = constants.errno;
    const path = this.#path;
    if (errno === 0) return;
    if (errno === EBUSY) {
      throw new BridgeError(
        'DEVICE_BUSY',
        `Another program streams ${path}, and only one can. Close the viewer first. In the window of alsa-bridge watch, a key measures the lag.`,
      );
    }
    if ([ENODEV, ENOENT, ENXIO].some((code) => code === errno)) {
      throw new BridgeError('DEVICE_NOT_FOUND', `${path} has gone. Plug it in, and try again.`);
    }
    const reason = getSystemErrorMap().get(-errno)?.[1] ?? `error ${errno}`;
    throw new BridgeError(
      'DEVICE_FAILED',
      `${path} cannot stream ${modeName(this.#mode)}: ${reason}. Plug it in again, or choose another mode.`,
    );
  }
}
