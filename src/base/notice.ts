import type { Side } from './formats.js';

export type NoticeCode =
  | 'WAITING'
  | 'DEVICE_LOST'
  | 'DEVICE_BACK'
  | 'NO_DATA'
  | 'ONLY_ZEROS'
  | 'SIGNAL_BACK'
  | 'UNMUTED'
  | 'RATE_CHANGED'
  | 'LATENCY_RAISED'
  | 'LATENCY_LOWERED'
  | 'BITSTREAM'
  | 'NOT_SHARED'
  | 'HEARD_TWICE'
  | 'NO_REALTIME'
  | 'SHORT_OF_RESOURCES'
  | 'PLUGIN_MISSING'
  | 'RECORDING_FAILED'
  | 'PAIRING_GUESSED';

/** One line for a log. The code is stable; the wording is not. */
export interface Notice {
  code: NoticeCode;
  message: string;
  side?: Side;
}

/** Wording a notice may take a question to a driver, and the answer may show it to be needless. */
export type PendingNotice = Notice | Promise<Notice | undefined>;
