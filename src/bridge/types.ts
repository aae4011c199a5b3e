import type { Readable } from 'node:stream';
import type { SampleFormat, Side, StreamFormat } from '../base/formats.js';
import type { Notice } from '../base/notice.js';

/** `recovering` lasts from the loss of a device, or of its data, until the sound is back. */
export type BridgeState = 'starting' | 'running' | 'recovering' | 'paused' | 'stopped';

export interface BridgeOptions {
  /**
   * From sampled to played, 1 to 10,000. It is held, unless the devices cannot go that low.
   * Left out, it is 30 and rises for a while when underruns repeat.
   */
  latencyMs?: number | undefined;
  /** Linear gain from 0 to 4. Default 1. */
  volume?: number | undefined;
  muted?: boolean | undefined;
  /** Rejects the start with `ABORTED`, or stops the bridge once it runs. */
  signal?: AbortSignal | undefined;
  /** At the start, wait for a device that is busy (`'busy'`), or busy or absent (`true`). */
  wait?: boolean | 'busy' | undefined;
  /** Turn on the capture's switches and V4L2 audio before the start; restore them at the end. */
  unmute?: boolean | undefined;
  /**
   * Capture through the sound server, so that other programs can record the same device.
   * Default: when the playback goes to that server. A PCM that is named is opened as named.
   */
  share?: boolean | undefined;
  /**
   * Ask rtkit for real-time priority when the user may not take it. That lowers the process's
   * hard `RLIMIT_RTTIME` for good, and its children inherit the limit. Default false.
   */
  rtkit?: boolean | undefined;
  /** The captured channels to play, counted from 1: `[1]` in both ears, or a pair like `[5, 6]`. */
  pickChannels?: readonly number[] | undefined;
  swapChannels?: boolean | undefined;
  /** Default: only for the MS2100. */
  removeDc?: boolean | undefined;
  /** Read 96 kHz mono as the 48 kHz stereo that it is. Default: only for the known ids. */
  macroSilicon?: boolean | undefined;
  captureRate?: number | undefined;
  captureChannels?: number | undefined;
  captureFormat?: SampleFormat | undefined;
  /** Hears every notice, also those that come while the start is still waiting. */
  onNotice?: ((notice: Notice) => void) | undefined;
}

/** The options that belong to one capture, and so may change with it. */
export type CaptureOptions = Pick<
  BridgeOptions,
  | 'unmute'
  | 'share'
  | 'pickChannels'
  | 'swapChannels'
  | 'removeDc'
  | 'macroSilicon'
  | 'captureRate'
  | 'captureChannels'
  | 'captureFormat'
>;

export interface BridgeStats {
  state: BridgeState;
  /** Measured from sampled to played; null while no sound is carried. */
  latencyMs: number | null;
  /** What was asked for. */
  requestedLatencyMs: number;
  /** What is held: the request, unless it had to be raised. */
  targetLatencyMs: number;
  /** The lowest safe latency of these devices; null until it is measured. */
  minimumLatencyMs: number | null;
  /** The least time that was left before an underrun, over about the last second. */
  slackMs: number | null;
  /** How much faster the capture's crystal runs than the playback's. */
  driftPpm: number;
  /** The drift is learnt and the latency has settled on its target. */
  locked: boolean;
  /** Breaks in the sound since the start, by the side that was late. */
  xruns: Record<Side, number>;
  /** The recent peak of each captured channel in dBFS, before the volume; -120 is silence. */
  levels: number[];
  /** What the capture delivers. */
  signal: 'sound' | 'zeros' | 'none';
  volume: number;
  muted: boolean;
  /** Whether the audio thread was granted real-time priority. */
  realtime: boolean;
  /** The latest format of each side. */
  capture: StreamFormat;
  playback: StreamFormat;
}

export interface BridgeEvents {
  state: [state: BridgeState];
  notice: [notice: Notice];
  xrun: [side: Side];
  /** As `BridgeStats.levels`, 30 times a second. They are only measured while one listens. */
  levels: [levels: number[]];
}

/** The captured sound as interleaved 32-bit little-endian floats, in whole frames. */
export interface Tap extends Readable {
  readonly rate: number;
  readonly channels: number;
  /** Frames dropped because the reader was too slow. */
  readonly lostFrames: number;
}

export interface RecordOptions {
  /** Replace a file that exists. Default false. */
  overwrite?: boolean | undefined;
}

/** A WAV file whose frame n was sampled at `startSeconds + n / rate`, on the system's clock. */
export interface Recording {
  readonly rate: number;
  readonly channels: number;
  readonly format: SampleFormat;
  /** On CLOCK_MONOTONIC, which is the clock of V4L2's timestamps and of `process.hrtime`. */
  readonly startSeconds: number;
  /** Written so far. */
  readonly frames: number;
  /** Frames that became silence, or were left out at the end, because the file did not take them. */
  readonly lostFrames: number;
  /** Resolves when the file is complete. The bridge plays on. Safe to call twice. */
  stop(): Promise<void>;
}

type Listener<Event extends keyof BridgeEvents> = (...values: BridgeEvents[Event]) => void;

export interface Bridge extends AsyncDisposable {
  readonly state: BridgeState;
  stats(): BridgeStats;
  /** Moves to a new latency under a crossfade, and holds it from then on. */
  setLatency(latencyMs: number): void;
  /** Linear gain from 0 to 4. */
  setVolume(volume: number): void;
  setMuted(muted: boolean): void;
  /**
   * Moves the sound to another playback, at the same latency and volume. If that cannot be opened,
   * it rejects and the old one plays on.
   */
  setPlayback(name: string): Promise<void>;
  /** The same for the capture. `options` replace all the capture options; left out, they stay. */
  setCapture(name: string, options?: CaptureOptions): Promise<void>;
  /** Fades out and gives both devices back. */
  pause(): Promise<void>;
  /** Takes the devices again. Resolves when the sound runs, or the bridge has begun to wait. */
  resume(): Promise<void>;
  tap(): Tap;
  /** Records the capture, before volume and mute, to a path or to an open file descriptor. */
  record(file: string | number, options?: RecordOptions): Promise<Recording>;
  /** Fades out and closes the devices. Safe to call twice. */
  stop(): Promise<void>;
  on<Event extends keyof BridgeEvents>(event: Event, listener: Listener<Event>): this;
  once<Event extends keyof BridgeEvents>(event: Event, listener: Listener<Event>): this;
  off<Event extends keyof BridgeEvents>(event: Event, listener: Listener<Event>): this;
}
