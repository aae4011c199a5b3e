import { BridgeError, type ErrorCode } from '../../base/errors.js';
import { printable } from '../../base/text.js';

type CommandErrorCode =
  'NO_BRIDGE' | 'SETTINGS_NOT_WRITTEN' | 'VIEWER_NOT_RUNNABLE' | 'VIEWER_NOT_FOUND';

/** A failure that only the command can have, or that a running bridge has answered with. */
export class CommandError extends Error {
  readonly code: Failure['code'];

  constructor(code: Failure['code'], message: string) {
    super(message);
    this.code = code;
  }
}

export interface Failure {
  code: ErrorCode | CommandErrorCode | 'UNEXPECTED';
  message: string;
}

/** Stable, and listed in the manual. 126 and 127 mean what they mean to a shell. */
export const EXIT_STATUS: Record<Failure['code'], number> = {
  UNEXPECTED: 1,
  STOPPED: 1,
  ABORTED: 1,
  SETTINGS_NOT_WRITTEN: 1,
  INVALID_ARGUMENT: 2,
  DEVICE_NOT_FOUND: 3,
  DEVICE_AMBIGUOUS: 3,
  NO_CAPTURE: 3,
  NO_PLAYBACK: 3,
  DEVICE_BUSY: 4,
  PERMISSION_DENIED: 5,
  FORMAT_UNSUPPORTED: 6,
  DEVICE_FAILED: 6,
  NO_SIGNAL: 7,
  ADDON_UNAVAILABLE: 8,
  NO_BRIDGE: 9,
  VIEWER_NOT_RUNNABLE: 126,
  VIEWER_NOT_FOUND: 127,
};

export const EXIT_MEANINGS: Record<number, string> = {
  0: 'done, or stopped on request',
  1: 'any other failure, such as a problem that doctor found',
  2: 'a wrong option or value',
  3: 'no such device, or more than one',
  4: 'a device is busy',
  5: 'no permission',
  6: 'a device refuses the format, or fails',
  7: 'measure, sync or tune found no signal',
  8: 'the native addon or libasound cannot be loaded',
  9: 'ctl reached no bridge',
  126: 'the viewer cannot be run',
  127: 'the viewer was not found',
};

export function toFailure(error: unknown): Failure {
  if (error instanceof BridgeError || error instanceof CommandError) {
    return { code: error.code, message: error.message };
  }
  return { code: 'UNEXPECTED', message: error instanceof Error ? error.message : String(error) };
}

/** A message as the command prints it: signed, and with no control character but line breaks. */
export function signed(message: string): string {
  return `alsa-bridge: ${message.trimEnd().split('\n').map(printable).join('\n')}\n`;
}
