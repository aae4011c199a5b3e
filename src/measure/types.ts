import type { SampleFormat, Side, StreamFormat } from '../base/formats.js';
import type { Range } from '../base/limits.js';
import type { Mode, ModeWish } from '../picture/modes.js';

/** The length of a measurement. A second holds the three pings that it takes to trust one. */
export const SECONDS_RANGE: Range = { lowest: 1, highest: 600 };
export const DEFAULT_SECONDS = 10;
/** The sound that is kept queued for the playback. */
export const BUFFER_RANGE_MS: Range = { lowest: 1, highest: 1000 };
export const DEFAULT_BUFFER_MS = 30;
export const PERIOD_RANGE_FRAMES: Range = { lowest: 16, highest: 16_384 };
export const DEFAULT_SWEEP = {
  periodsFrames: [64, 128, 256, 512],
  buffersMs: [5, 10, 20, 40],
  seconds: 3,
};

export interface MeasureOptions {
  /** How long to play the pings, from 1 to 600. Default 10. */
  seconds?: number | undefined;
  /** How much sound to keep queued for the playback, from 1 to 1000. Default 30. */
  bufferMs?: number | undefined;
  /** Forces both devices to this rate. Default: each one's best. */
  rate?: number | undefined;
  /** Forces both devices to this format. Default: each one's widest. */
  format?: SampleFormat | undefined;
  /** The period to ask both devices for, from 16 to 16384. Each takes the nearest that it has. */
  periodFrames?: number | undefined;
  /** Ask rtkit for real-time priority, as the bridge's option of this name does. Default false. */
  rtkit?: boolean | undefined;
  /** Closes the devices and rejects with `ABORTED`. */
  signal?: AbortSignal | undefined;
  /** Called about ten times a second. */
  onProgress?: ((progress: MeasureProgress) => void) | undefined;
}

export interface MeasureProgress {
  /** From 0 to 1. */
  fraction: number;
  pingsHeard: number;
}

export interface Measurement extends Figures, Conditions {}

/** What was measured, when, and on what. */
export interface Conditions {
  /** The start, in ISO 8601. */
  date: string;
  /** Of alsa-bridge. */
  version: string;
  kernel: string;
  cpu: string;
  /** Each device's name for people, such as `hw:1,0 (USB Video)`. */
  devices: Record<Side, string>;
  /** `bufferMs` is what was really queued. The others are as asked, or null where nothing was. */
  settings: {
    seconds: number;
    bufferMs: number;
    rate: number | null;
    format: SampleFormat | null;
    periodFrames: number | null;
  };
  /** Whether both devices' threads had real-time priority. */
  realtime: boolean;
}

export interface Figures {
  /** From handing a frame to ALSA to being able to read it. `jitter` is the standard deviation. */
  roundTripMs: { min: number; median: number; p99: number; max: number; jitter: number };
  /** How many timed frames had each round trip. `above` counts those beyond the last bin. */
  histogram: { fromMs: number; binMs: number; counts: number[]; above: number };
  /** The part of the median that ALSA knew of: both buffers, and delays that drivers report. */
  alsaMs: number;
  /** The rest: from when ALSA says a frame was played to when it says that it was sampled. */
  hardwareMs: number;
  /** How much faster the capture's crystal runs than the playback's. */
  driftPpm: number;
  xruns: Record<Side, number>;
  /** The capture channel, from 0, on which the pings were clearest. */
  channel: number;
  /** Whether the pings came back with inverted polarity. */
  inverted: boolean;
  /** `sent` leaves out the last few, which had no time to come back. */
  pings: { sent: number; heard: number };
  /** One entry for each ping that was heard; `seconds` counts from the first ping. */
  history: { seconds: number; roundTripMs: number; hardwareMs: number }[];
  capture: StreamFormat;
  playback: StreamFormat;
}

/** `size`, `fps` and `pixelFormat` narrow the choice of the mode, which is otherwise that of `watch`. */
export interface SyncOptions extends ModeWish {
  /** A PCM to listen to, in place of the video node's own. */
  capture?: string | undefined;
  /** Whether to listen through the sound server. Default: as a bridge would. */
  share?: boolean | undefined;
  /** Closes the devices and rejects with `ABORTED`. */
  signal?: AbortSignal | undefined;
  /** Called about ten times a second. `fraction` goes from 0 to 1. */
  onProgress?: ((progress: { fraction: number; pairs: number }) => void) | undefined;
}

export interface SyncMeasurement {
  /** How much later the picture's timestamps are than the sound. */
  offsetMs: number;
  /** From the least to the greatest distance between a beep and its flash. */
  spreadMs: number;
  /** How many flashes were found with their beeps. */
  pairs: number;
  /** The node's path. */
  video: string;
  mode: Mode;
  capture: StreamFormat;
}
