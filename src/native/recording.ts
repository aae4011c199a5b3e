import type { SampleFormat } from '../base/formats.js';
import { loadAddon } from './addon.js';

export interface WavFileRequest {
  /** A file or a pipe. It is duplicated, so the caller may close it. */
  fd: number;
  rate: number;
  channels: number;
  /** `S24_LE` is written packed, as `S24_3LE`. */
  format: SampleFormat;
  /** When frame 0 is sampled, on CLOCK_MONOTONIC. */
  startSeconds: number;
}

export interface WavFileStatus {
  frames: number;
  /** Those that became silence because the file could not keep up. */
  lostFrames: number;
  /** Of the last write, or 0. A write that fails is tried again, unless the reader has left. */
  errno: number;
  isFinished: boolean;
}

/** A recording that keeps in step with CLOCK_MONOTONIC: what no playback gives it becomes silence. */
export interface NativeWavFile {
  /** What a branch that plays into it must hold. */
  latencySeconds(): number;
  status(): WavFileStatus;
  /** Writes what it still has, and silence up to now. `status()` says when it is done. */
  finish(): void;
  /** Finishes it too. */
  close(): void;
}

export function openWavFile(request: WavFileRequest): NativeWavFile {
  const addon = loadAddon<{ WavFile: new (request: WavFileRequest) => NativeWavFile }>();
  return new addon.WavFile(request);
}
