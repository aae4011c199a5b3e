import { constants, fstatSync } from 'node:fs';
import { type FileHandle, open, stat } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { isatty } from 'node:tty';
import { getSystemErrorMap } from 'node:util';
import { BridgeError } from '../base/errors.js';
import type { SampleFormat } from '../base/formats.js';
import type { Notice } from '../base/notice.js';
import { printable } from '../base/text.js';
import { waitUntil } from '../base/time.js';
import type { PcmLocator } from '../devices/locator/pcm-locator.js';
import { Branch, type BranchOptions } from '../engine/branch.js';
import { LatencyTarget } from '../latency/latency-target.js';
import { type NativeWavFile, openWavFile, type WavFileStatus } from '../native/recording.js';
import { stoppedError } from './device-checks.js';
import type { Recording } from './types.js';

const { O_CREAT, O_EXCL, O_NONBLOCK, O_TRUNC, O_WRONLY } = constants;
const STATUS_INTERVAL_MS = 1000;
const READER_POLL_MS = 50;
/** How long a stop waits for the last sound to be taken. A pipe's reader may never return. */
const FINISH_TIMEOUT_SECONDS = { file: 30, pipe: 3 };

export interface Sound {
  rate: number;
  channels: number;
  format: SampleFormat;
}

/** What a recorder needs of its bridge. */
export interface RecorderHost {
  tell(notice: Notice): void;
  /** Resolves when the recorder's branch has handed over its last sound. */
  remove(recorder: Recorder): Promise<void>;
}

/** A frame's place in the file follows from the latency, so nothing may move that. */
export class FixedLatency extends LatencyTarget {
  override request(): void {}

  override update(): undefined {}
}

/** A WAV file that outlasts the branches which feed it. What they leave out is silence. */
export class Recorder implements Recording {
  readonly rate: number;
  readonly channels: number;
  readonly format: SampleFormat;
  readonly startSeconds: number = Number(process.hrtime.bigint()) / 1e9;
  readonly #file: NativeWavFile;
  readonly #label: string;
  readonly #kind: 'file' | 'pipe';
  readonly #host: RecorderHost;
  readonly #timer: NodeJS.Timeout;
  #hasTold = false;
  #stopped: Promise<void> | undefined;
  /** Set once the native file is closed. */
  #finalStatus: WavFileStatus | undefined;

  /** A descriptor stays the caller's to close. `signal` ends the wait for a FIFO's reader. */
  static async open(
    target: string | number,
    sound: Sound,
    host: RecorderHost,
    { overwrite, signal }: { overwrite: boolean; signal: AbortSignal },
  ): Promise<Recorder> {
    const label = typeof target === 'string' ? printable(target) : `descriptor ${target}`;
    let handle: FileHandle | undefined;
    try {
      if (typeof target === 'string') handle = await openPath(target, overwrite, signal);
      if (signal.aborted) throw stoppedError();
      return new Recorder(handle?.fd ?? (target as number), label, sound, host);
    } catch (cause) {
      throw cause instanceof BridgeError ? cause : cannotRecord(label, cause);
    } finally {
      void handle?.close().catch(() => {});
    }
  }

  private constructor(fd: number, label: string, sound: Sound, host: RecorderHost) {
    if (isatty(fd)) throw new Error('it is a terminal');
    this.#kind = fstatSync(fd).isFile() ? 'file' : 'pipe';
    this.rate = sound.rate;
    this.channels = sound.channels;
    this.format = sound.format === 'S24_LE' ? 'S24_3LE' : sound.format;
    this.#label = label;
    this.#host = host;
    this.#file = openWavFile({ ...sound, fd, startSeconds: this.startSeconds });
    this.#timer = setInterval(() => this.#watch(), STATUS_INTERVAL_MS);
  }

  get frames(): number {
    return this.#status.frames;
  }

  get lostFrames(): number {
    return this.#status.lostFrames;
  }

  stop(): Promise<void> {
    this.#stopped ??= this.#finish();
    return this.#stopped;
  }

  /** One for each capture that the recording is fed from, and each resume. */
  createBranch(options: BranchOptions): Branch {
    const target = new FixedLatency(this.#file.latencySeconds() * 1000);
    const settings = { playback: this.#locator(), options, target, isRecording: true };
    // The bridge's own branch passes on the notices about the capture.
    const branch = new Branch(settings, () => {});
    branch.setGain(1);
    branch.openPlayback();
    return branch;
  }

  get #status(): WavFileStatus {
    return this.#finalStatus ?? this.#file.status();
  }

  #locator(): PcmLocator {
    return {
      key: () => this.#label,
      label: () => this.#label,
      candidates: () => [{ backend: 'file', file: this.#file, pcm: this.#label }],
      hardware: () => undefined,
      opened: () => {},
    };
  }

  #watch(): void {
    this.#tellOfLoss(this.#status);
    if (this.#status.isFinished) void this.stop();
  }

  async #finish(): Promise<void> {
    clearInterval(this.#timer);
    await this.#host.remove(this);
    this.#file.finish();
    await waitUntil(() => this.#status.isFinished, FINISH_TIMEOUT_SECONDS[this.#kind]);
    this.#finalStatus = this.#status;
    this.#file.close();
    this.#tellOfLoss(this.#finalStatus);
  }

  #tellOfLoss({ errno, lostFrames, isFinished }: WavFileStatus): void {
    const isCutShort = this.#finalStatus !== undefined && !isFinished;
    if (this.#hasTold || !(errno || lostFrames || isCutShort)) return;
    this.#hasTold = true;
    const slowOne = this.#kind === 'file' ? 'the disk' : 'its reader';
    const cause = errno ? describeErrno(-errno) : `${slowOne} is too slow`;
    const outcome =
      isFinished || isCutShort
        ? 'It ends here.'
        : 'It goes on when it can, with silence for what is lost.';
    const message = `The recording to ${this.#label} cannot be written: ${cause}. ${outcome}`;
    this.#host.tell({ code: 'RECORDING_FAILED', message });
  }
}

/** A FIFO or a device has nothing to overwrite. A blocking open of a FIFO could not be given up. */
async function openPath(
  path: string,
  overwrite: boolean,
  signal: AbortSignal,
): Promise<FileHandle> {
  const existing = await stat(path).catch(() => undefined);
  const mayExist = overwrite || (existing && !existing.isFile());
  for (;;) {
    try {
      return await open(path, O_WRONLY | O_CREAT | O_NONBLOCK | (mayExist ? O_TRUNC : O_EXCL));
    } catch (error) {
      const hasNoReader = existing?.isFIFO() && (error as NodeJS.ErrnoException).code === 'ENXIO';
      if (!hasNoReader) throw error;
    }
    await sleep(READER_POLL_MS);
    if (signal.aborted) throw stoppedError();
  }
}

function cannotRecord(label: string, cause: unknown): BridgeError {
  const { code, errno, message } = cause as NodeJS.ErrnoException;
  const explanation =
    code === 'EEXIST'
      ? 'it exists already. Name another file, or ask for it to be overwritten.'
      : `${errno ? describeErrno(errno) : printable(message)}. Name another file.`;
  return new BridgeError('INVALID_ARGUMENT', `Cannot record to ${label}: ${explanation}`, {
    cause,
  });
}

/** Takes Node's numbers, which are the negatives of the kernel's. */
function describeErrno(errno: number): string {
  const [code, description = `error ${-errno}`] = getSystemErrorMap().get(errno) ?? [];
  return code === 'EPIPE' ? 'its reader has left' : description;
}
