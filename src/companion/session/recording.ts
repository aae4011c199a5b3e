import { accessSync, constants, fstatSync, type Stats, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { isatty } from 'node:tty';
import { BridgeError } from '../../base/errors.js';
import { shellWord } from '../../base/text.js';
import type { Bridge, Recording } from '../../bridge/types.js';
import type { RecordingStatus } from './state.js';

const STDOUT = 1;
const ENCODED_FILE = /\.(aac|flac|m4a|mkv|mp3|mp4|ogg|opus)$/i;

export interface RecordOptions {
  /** A path, or `-` for standard output. */
  record?: string | undefined;
  overwrite?: boolean | undefined;
  json?: boolean | undefined;
}

function refusal(file: string, problem: string): BridgeError {
  return new BridgeError('INVALID_ARGUMENT', `--record ${shellWord(file)}: ${problem}`);
}

function statOf(path: string): Stats | undefined {
  try {
    return statSync(path);
  } catch {
    return undefined;
  }
}

/** Nothing else may then be written there, by us or by a viewer. */
export function recordsToStdout({ record }: RecordOptions): boolean {
  if (record === undefined || record === '-') return record === '-';
  const [file, stdout] = [statOf(record), fstatSync(STDOUT)];
  return file?.ino === stdout.ino && file.dev === stdout.dev && record !== '/dev/null';
}

function checkStdout(file: string, { json }: RecordOptions): void {
  if (isatty(STDOUT)) {
    throw refusal(file, 'standard output is a terminal. Pipe it to a program, or name a file.');
  }
  if (json) throw refusal(file, '--json needs standard output too. Name a file or a FIFO.');
}

function checkFile(file: string, { overwrite }: RecordOptions): void {
  if (file.startsWith('--'))
    throw refusal(file, 'name a file, such as sound.wav, or - for a pipe.');
  if (ENCODED_FILE.test(file)) {
    const pipe = `--record - | ffmpeg -i - ${shellWord(file)}`;
    throw refusal(file, `only WAV is written. Name a .wav file, or use: ${pipe}`);
  }
  const stats = statOf(file);
  if (stats?.isDirectory()) throw refusal(file, 'it is a folder. Name a file in it.');
  if (stats?.isFile() && !overwrite) {
    throw refusal(file, 'it exists already. Name another file, or add --overwrite.');
  }
  try {
    accessSync(stats ? file : dirname(file), constants.W_OK);
  } catch {
    throw refusal(
      file,
      stats ? 'you may not write to it.' : 'it is in no folder that you can write to.',
    );
  }
}

/** The one recording of a run. It begins with the first sound, and never begins again. */
export class SessionRecording {
  readonly #file: string;
  readonly #target: string | number;
  readonly #overwrite: boolean | undefined;
  #state: 'waiting' | 'begun' | 'abandoned' = 'waiting';
  #recording: Recording | undefined;

  /** Throws at once for a file that cannot be used, since the first sound may be hours away. */
  static of(options: RecordOptions): SessionRecording | undefined {
    if (options.record !== undefined) return new SessionRecording(options.record, options);
    if (!options.overwrite) return undefined;
    throw new BridgeError('INVALID_ARGUMENT', '--overwrite needs --record FILE.');
  }

  private constructor(file: string, options: RecordOptions) {
    const isStdout = recordsToStdout(options);
    (isStdout ? checkStdout : checkFile)(file, options);
    this.#file = file;
    this.#target = isStdout ? STDOUT : file;
    this.#overwrite = options.overwrite;
  }

  get hasBegun(): boolean {
    return this.#state === 'begun';
  }

  async begin(bridge: Bridge): Promise<RecordingStatus | undefined> {
    if (this.#state !== 'waiting') return undefined;
    this.#state = 'begun';
    this.#recording = await bridge.record(this.#target, { overwrite: this.#overwrite });
    return this.status();
  }

  /** For when its bridge is about to be stopped by a failure. */
  abandon(): void {
    if (this.hasBegun) this.#state = 'abandoned';
  }

  status(): RecordingStatus | undefined {
    if (!this.#recording || !this.hasBegun) return undefined;
    const { startSeconds, frames, lostFrames, rate } = this.#recording;
    return {
      file: this.#file,
      startSeconds,
      seconds: frames / rate,
      lostSeconds: lostFrames / rate,
    };
  }
}
