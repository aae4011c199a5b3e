import type { SampleFormat } from '../base/formats.js';

export type FaultKind =
  /** Open handles get ENODEV for good; opening gives ENOENT while it lasts. */
  | 'unplug'
  /** An unplug seen through dmix: handles stay RUNNING with a stuck pointer and give EAGAIN. */
  | 'silentUnplug'
  /** Opening gives EBUSY. */
  | 'busy'
  /** Opening gives EACCES, as after a replug until udev is done. */
  | 'denied'
  /** Opening works and `hw_params` gives EBUSY, as when DVB holds the tuner. */
  | 'tunerBusy'
  /** A running stream gets ESTRPIPE and must be prepared again. */
  | 'suspend'
  /** A running stream gets EPIPE, and so does each one started while it lasts. */
  | 'xrun'
  /** An xrun, and another straight after the next start. */
  | 'doubleXrun'
  /** The clock stands still: RUNNING, and poll never wakes. */
  | 'stall'
  /** A stall that ends only for a handle opened after it. */
  | 'wedge'
  /** Poll is always ready, with or without data. Add a stall for no data at all. */
  | 'emptyPoll'
  /** The capture delivers perfectly timed zeros. */
  | 'zeros'
  /** The capture's reads give EIO, as on an input with no signal. */
  | 'readError'
  /** Opening gives EAGAIN. */
  | 'notReady'
  /** Opening blocks until the fault ends, as with a frozen sound server. */
  | 'hungOpen'
  /** The capture delivers the card's `clipFile`, looped, in place of its signal. */
  | 'clip'
  /** A read or write of a handle that was open before blocks until the fault ends. */
  | 'hang';

/** Times count from the configuration's epoch. */
export interface Fault {
  kind: FaultKind;
  atSeconds: number;
  /** Default 0: it strikes once. `Infinity` is for ever. */
  forSeconds?: number;
}

type Range = readonly [lowest: number, highest: number];

/** A virtual card. It opens for capture and for playback. */
export interface VirtualCard {
  rates: readonly number[];
  formats: readonly SampleFormat[];
  channels: readonly number[];
  periodBytes: Range;
  bufferBytes: Range;
  periods: Range;
  /** The only period counts allowed, in place of `periods`. */
  periodCounts?: readonly number[];
  mmap: boolean;
  /** A second handle in the same direction gets EBUSY. */
  exclusive: boolean;

  /** Advertised, and then refused by `hw_params` with EINVAL. */
  rejectedRates?: readonly number[];
  rejectedFormats?: readonly SampleFormat[];
  rejectPeriodBytesUnder?: number;

  /** The crystal's error. */
  ppm?: number;
  /** The rate that it really runs at from each moment on, whatever was negotiated. */
  trueRates?: readonly { atSeconds: number; rate: number }[];
  /** A sine on top of the crystal's error. A card with it opens only for capture. */
  wander?: { ppm: number; periodSeconds: number };
  /** Sound that never reaches the buffer. A card with it opens only for capture. */
  lostPackets?: { ms: number; everySeconds: number };
  /** Between the pointer and the converter. The driver reports it. */
  delayMs?: number;
  /** Like `delayMs`, but never longer than the buffer, as with USB playback. */
  queueMs?: number;
  /** The pointer step. Default: a period. */
  stepMs?: number;
  /** Each step is longer or shorter by up to this much. */
  stepSpreadMs?: number;
  /** How late, at most, the driver learns of a step. */
  jitterMs?: number;

  /** The tone on the first channel, at half of full scale. */
  toneHz: number;
  /** A tone for the other channels, in place of the sawtooth that tells the time. */
  rightToneHz?: number;
  /** A tone for each channel, in place of the two above. 0 is silence. */
  channelTonesHz?: readonly number[];
  /** ALSA's names of the channels' positions, such as `FL` and `LFE`. Default: it has no map. */
  channelMap?: readonly string[];
  /** Raw frames in the negotiated format, for the fault `clip`. */
  clipFile?: string;
  /** Capture what the card named `from` plays, in place of the tones. */
  cable?: { from: string; delayMs: number };
  /** Linear gain of the input; negative inverts it. Default 1. */
  gain?: number;
  /** Added to the input, in parts of full scale. */
  dcOffset?: number;
  /** The RMS of white noise added to the input, in parts of full scale. */
  noise?: number;
  /** The mono stream is really stereo at half the rate, starting on a right sample. */
  stereoAsMono?: boolean;

  faults?: readonly Fault[];
  /** The first start after a suspend gives EPIPE. */
  failStartAfterSuspend?: boolean;
  /** From its second start on, a capture handle has its sides exchanged, as an MS2109's has. */
  swapSidesAfterRestart?: boolean;
  /** From its second start on, a capture handle gives sound this old, as a saa7134's does. */
  staleMsAfterRestart?: number;
}
