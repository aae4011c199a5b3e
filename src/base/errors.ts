import type { Side } from './formats.js';

/** Stable: programs may switch on these. docs/troubleshooting.md explains each. */
export type ErrorCode =
  | 'INVALID_ARGUMENT'
  | 'DEVICE_NOT_FOUND'
  | 'DEVICE_AMBIGUOUS'
  | 'NO_CAPTURE'
  | 'NO_PLAYBACK'
  | 'DEVICE_BUSY'
  | 'PERMISSION_DENIED'
  | 'FORMAT_UNSUPPORTED'
  | 'DEVICE_FAILED'
  | 'NO_SIGNAL'
  | 'ADDON_UNAVAILABLE'
  | 'STOPPED'
  | 'ABORTED';

/** The one error class of the library. Its message names the cause and the way out. */
export class BridgeError extends Error {
  override readonly name: string;
  readonly code: ErrorCode;
  /** The device that it is about, if it is about one. */
  declare readonly side?: Side;

  constructor(code: ErrorCode, message: string, options?: { cause?: unknown; side?: Side }) {
    super(message, options);
    // Callers tell an abort from a failure by this name, as they do for Node's own functions.
    this.name = code === 'ABORTED' ? 'AbortError' : 'BridgeError';
    this.code = code;
    if (options?.side) this.side = options.side;
  }
}

/** Runs work on one device's name, and gives that side to the `BridgeError` that it throws. */
export function onSide<Result>(side: Side, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    const isAboutDevice = error instanceof BridgeError && error.code !== 'ADDON_UNAVAILABLE';
    throw isAboutDevice ? Object.assign(error, { side }) : error;
  }
}
