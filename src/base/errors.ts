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

  constructor(code: ErrorCode, message: string, options?: { cause?: unknown }) {
    super(message, options);
    // Callers tell an abort from a failure by this name, as they do for Node's own functions.
    this.name = code === 'ABORTED' ? 'AbortError' : 'BridgeError';
    this.code = code;
  }
}
