import { setTimeout as sleep } from 'node:timers/promises';
import { BridgeError } from '../base/errors.js';
import type { Side, StreamFormat } from '../base/formats.js';
import type { PcmLocator } from '../devices/locator/pcm-locator.js';
import { loadAddon } from '../native/addon.js';
import type { PcmFailure, PcmFormat, PcmRequest } from '../native/pcm.js';
import { openError, type Problem } from '../pcm/open-error.js';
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
  ProbeStream: new (request: PcmRequest) => NativeStream;
}

/** Short, for many drivers move their pointer by periods. */
const SHORTEST_PERIOD_SECONDS = 0.002;
/** HDA takes 32 periods at most, and its buffer must hold the queue with room to spare. */
const PERIODS_IN_QUEUE = 16;
const SPARE_BUFFER_SECONDS = 0.25;
const POLL_MS = 10;
/** A sound server that hangs would keep an open or a close waiting for ever. */
const PATIENCE_MS = { open: 10_000, close: 1000 };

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
    let firstProblem: Problem | undefined;
    for (const name of locator.candidates()) {
      const native = new addon.ProbeStream({ name, side, periodSeconds, bufferSeconds });
      const { format, failure } = await pollStatus(
        native,
        (status) => status.closed || status.format !== undefined || signal?.aborted === true,
        PATIENCE_MS.open,
      );
      if (format) {
        locator.opened(name);
        const { shortestPeriodFrames: _, ...negotiated } = format;
        return new ProbeStream(native, { pcm: name, ...negotiated }, locator, side);
      }
      native.stop();
      throwIfAborted(signal);
      firstProblem ??= failure ?? 'unresponsive';
    }
    throw openError(locator, side, firstProblem ?? 'absent');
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
    if (failure) throw openError(this.#locator, this.#side, failure);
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
    await pollStatus(this.#native, ({ closed }) => closed, PATIENCE_MS.close);
  }
}

interface OpenOptions {
  /** How much the playback will keep queued, and so how long a stall either side must survive. */
  queueSeconds?: number;
  signal?: AbortSignal | undefined;
}

type Status = ReturnType<NativeStream['status']>;

async function pollStatus(
  native: NativeStream,
  isAwaited: (status: Status) => boolean,
  patienceMs: number,
): Promise<Status> {
  // Counted in polls, so that time in which this process was frozen is not held against a device.
  for (let polls = patienceMs / POLL_MS; ; polls--) {
    const status = native.status();
    if (isAwaited(status) || polls <= 0) return status;
    await sleep(POLL_MS);
  }
}

export function throwIfAborted(signal: AbortSignal | undefined): void {
  if (!signal?.aborted) return;
  throw new BridgeError('ABORTED', 'The measurement was stopped.', { cause: signal.reason });
}
