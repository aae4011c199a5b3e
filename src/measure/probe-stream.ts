import { BridgeError } from '../base/errors.js';
import type { Side, StreamFormat } from '../base/formats.js';
import { waitUntil } from '../base/time.js';
import type { PcmLocator } from '../devices/locator/pcm-locator.js';
import { loadAddon } from '../native/addon.js';
import {
  addressOf,
  type Candidate,
  type PcmFailure,
  type PcmFormat,
  type PcmRequest,
} from '../native/pcm.js';
import type { PcmHandle } from '../pcm/closing.js';
import { streamFormatOf } from '../pcm/connection.js';
import { openError, streamError } from '../pcm/open-error.js';
import { openOnce } from '../pcm/open-once.js';
import type { Transfer } from './transfer-log.js';

interface NativeStream {
  /** `format` is there while the PCM is open, and `failure` once it has closed for one. */
  status(): { closed: boolean; xruns: number; format?: PcmFormat; failure?: PcmFailure };
  start(loop: Float32Array, queueFrames: number): void;
  stop(): void;
  /** Five numbers for each transfer, in the order of its fields. */
  takeTransfers(): Float64Array;
  takeSound(): Float32Array;
}

interface ProbeAddon {
  MeterStream: new (request: PcmRequest) => NativeStream;
}

/** Short, for many drivers move their pointer by periods. */
const SHORTEST_PERIOD_SECONDS = 0.002;
/** HDA takes 32 periods at most, and its buffer must hold the queue with room to spare. */
const PERIODS_IN_QUEUE = 16;
const SPARE_BUFFER_SECONDS = 0.25;
/** A sound server that hangs would keep a close waiting for ever. */
const CLOSE_TIMEOUT_SECONDS = 1;

/** One open PCM that records, or plays a loop, and logs when each frame passed. */
export class ProbeStream {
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

  /** Opens the first of the locator's names that works. Nothing runs until `start`. */
  static async open(
    locator: PcmLocator,
    side: Side,
    { queueSeconds = 0, signal }: OpenOptions = {},
  ): Promise<ProbeStream> {
    const addon = loadAddon<ProbeAddon>();
    const periodSeconds = Math.max(SHORTEST_PERIOD_SECONDS, queueSeconds / PERIODS_IN_QUEUE);
    const bufferSeconds = queueSeconds + SPARE_BUFFER_SECONDS;
    const createHandle = (candidate: Candidate): ProbeHandle =>
      new ProbeHandle(
        new addon.MeterStream({ ...addressOf(candidate), side, periodSeconds, bufferSeconds }),
      );
    const result = await openOnce(locator, createHandle, signal);
    if (!result) throw abortError(signal);
    if ('fault' in result) throw await openError(locator, side, result.fault);
    return new ProbeStream(
      result.handle.native,
      streamFormatOf(result.candidate.pcm, result.handle.format()),
      locator,
      side,
    );
  }

  get xruns(): number {
    return this.#native.status().xruns;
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
  signal?: AbortSignal | undefined;
}

/** Gives a native probe the face that the opener knows. */
class ProbeHandle implements PcmHandle {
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

export function throwIfAborted(signal: AbortSignal | undefined): void {
  if (signal?.aborted) throw abortError(signal);
}

function abortError(signal: AbortSignal | undefined): BridgeError {
  return new BridgeError('ABORTED', 'The measurement was stopped.', { cause: signal?.reason });
}
