import type { SampleFormat, Side, StreamFormat } from '../base/formats.js';
import { waitUntil } from '../base/time.js';
import { askRtkit } from '../desktop/rtkit.js';
import type { PcmLocator } from '../devices/locator/pcm-locator.js';
import { loadAddon } from '../native/addon.js';
import {
  addressOf,
  type Candidate,
  type PcmFailure,
  type PcmFormat,
  type PcmRequest,
} from '../native/pcm.js';
import { streamFormatOf } from '../pcm/connection.js';
import { openError, streamError } from '../pcm/open-error.js';
import type { PcmHandle } from '../pcm/opener.js';
import { openOnce } from '../pcm/opener.js';
import { abortError } from './arguments.js';
import type { Transfer } from './transfer-log.js';

interface NativeStream {
  /** `format` is there while the PCM is open, and `failure` once it has closed for one. */
  status(): { closed: boolean; xruns: number; format?: PcmFormat; failure?: PcmFailure };
  threadId(): number;
  /** Undefined until the thread has asked the kernel, which it does once the PCM runs. */
  isRealtime(): boolean | undefined;
  start(loop: Float32Array, queueFrames: number): void;
  stop(): void;
  /** Five numbers for each transfer, in the order of its fields. */
  takeTransfers(): Float64Array;
  takeSound(): Float32Array;
}

interface MeterAddon {
  MeterStream: new (request: PcmRequest) => NativeStream;
}

/** The default period is short, since many drivers move their pointer by whole periods. */
const SHORTEST_PERIOD_SECONDS = 0.002;
/** HDA takes 32 periods at most, and its buffer must hold the queue with room to spare. */
const PERIODS_IN_QUEUE = 16;
const SPARE_BUFFER_SECONDS = 0.25;
/** A sound server that hangs would keep a close waiting for ever. */
const CLOSE_TIMEOUT_SECONDS = 1;
const START_TIMEOUT_SECONDS = 1;
/** The rate that a PCM is given if it has it. */
const LIKELIEST_RATE = 48_000;

/** One open PCM that records, or plays a loop, and logs when each frame passed. */
export class MeterStream {
  readonly format: StreamFormat;
  readonly label: string;
  readonly #native: NativeStream;
  readonly #locator: PcmLocator;
  readonly #side: Side;

  private constructor(native: NativeStream, format: StreamFormat, locator: PcmLocator, side: Side) {
    this.#native = native;
    this.format = format;
    this.#locator = locator;
    this.#side = side;
    this.label = locator.label();
  }

  /** Opens the first of the locator's names that works. Nothing runs until `record` or `play`. */
  static async open(
    locator: PcmLocator,
    side: Side,
    options: OpenOptions = {},
  ): Promise<MeterStream> {
    const { queueSeconds = 0, rate, format, periodFrames, signal } = options;
    const addon = loadAddon<MeterAddon>();
    const periodSeconds = periodFrames
      ? periodFrames / (rate ?? LIKELIEST_RATE)
      : Math.max(SHORTEST_PERIOD_SECONDS, queueSeconds / PERIODS_IN_QUEUE);
    const bufferSeconds = queueSeconds + SPARE_BUFFER_SECONDS;
    const request = { side, rate, format, periodSeconds, bufferSeconds };
    const createHandle = (candidate: Candidate): MeterHandle =>
      new MeterHandle(new addon.MeterStream({ ...addressOf(candidate), ...request }));
    const result = await openOnce(locator, createHandle, signal);
    if (!result) throw abortError(signal);
    if ('fault' in result) throw await openError(locator, side, result.fault);
    const granted = streamFormatOf(result.candidate.pcm, result.handle.format());
    const stream = new MeterStream(result.handle.native, granted, locator, side);
    if (!periodFrames || rate || granted.rate === LIKELIEST_RATE) return stream;
    // The addon takes the period in seconds, so a period in frames needs the PCM's true rate.
    await stream.close();
    return MeterStream.open(locator, side, { ...options, rate: granted.rate });
  }

  get xruns(): number {
    return this.#native.status().xruns;
  }

  get isRealtime(): boolean {
    return this.#native.isRealtime() === true;
  }

  /** For a started stream: asks rtkit for real-time priority, if the kernel has refused it. */
  async raisePriority(): Promise<void> {
    const hasAsked = (): boolean =>
      this.#native.status().closed || this.#native.isRealtime() !== undefined;
    await waitUntil(hasAsked, START_TIMEOUT_SECONDS);
    const isRefused = !this.#native.status().closed && this.#native.isRealtime() === false;
    if (isRefused) await askRtkit(this.#native.threadId());
  }

  record(): void {
    this.#native.start(new Float32Array(0), 0);
  }

  /** Repeats `loop` on all channels. Silence takes the place of its first `queueFrames`. */
  play(loop: Float32Array, queueFrames: number): void {
    this.#native.start(loop, queueFrames);
  }

  throwIfFailed(): void {
    const { failure } = this.#native.status();
    if (failure) throw streamError(this.#locator, this.#side, failure);
  }

  takeTransfers(): Transfer[] {
    const numbers = this.#native.takeTransfers();
    return Array.from({ length: numbers.length / 5 }, (_, index) => {
      const [seconds = 0, endFrame = 0, converterFrame = 0, xruns = 0, movedSeconds = 0] =
        numbers.subarray(5 * index);
      return { seconds, endFrame, converterFrame, xruns, movedSeconds };
    });
  }

  /** The interleaved frames that were captured since the last call. */
  takeSound(): Float32Array {
    return this.#native.takeSound();
  }

  /** What was logged and captured can still be taken afterwards. */
  async close(): Promise<void> {
    this.#native.stop();
    await waitUntil(() => this.#native.status().closed, CLOSE_TIMEOUT_SECONDS);
  }
}

interface OpenOptions {
  /** How much the playback will keep queued, and so how long a stall either side must survive. */
  queueSeconds?: number;
  rate?: number | undefined;
  format?: SampleFormat | undefined;
  periodFrames?: number | undefined;
  signal?: AbortSignal | undefined;
}

/** Adapts a native stream to the interface that the PCM opener needs. */
class MeterHandle implements PcmHandle {
  constructor(readonly native: NativeStream) {}

  phase(): ReturnType<PcmHandle['phase']> {
    const { closed, format, failure } = this.native.status();
    if (closed) return failure ? 'failed' : 'closed';
    return format ? 'open' : 'opening';
  }

  format(): PcmFormat {
    return this.native.status().format as PcmFormat;
  }

  failure(): PcmFailure {
    return this.native.status().failure as PcmFailure;
  }

  close(): void {
    this.native.stop();
  }
}
