import type { SampleFormat, Side } from '../base/formats.js';
import type { NativeWavFile } from './recording.js';

/** One way to open a side: a back end, and what it is to open. */
export interface Candidate {
  backend: 'alsa' | 'pipewire' | 'pulse' | 'file';
  /** For `file`: the recording that it plays into. */
  file?: NativeWavFile;
  /** The ALSA name that means the same. It tells candidates apart, and `alsa` opens it. */
  pcm: string;
  /** The server's name for the source or sink. Left out, it is the server's default. */
  target?: string;
  /** The stream fails when its target goes, where the server would move it to another device. */
  isPinned?: boolean;
  /** Which server to connect to, in its client library's syntax. Left out, it is the user's. */
  server?: string;
}

/** Without `backend`, libasound opens it. */
export interface PcmRequest extends Partial<Omit<Candidate, 'pcm'>> {
  name: string;
  side: Side;
  periodSeconds: number;
  /** In place of `periodSeconds`, if the PCM turns out to be a sound server's. */
  serverPeriodSeconds?: number | undefined;
  bufferSeconds: number;
  rate?: number | undefined;
  channels?: number | undefined;
  /** When `channels` is not forced: at least this many, or else as many as the PCM has. */
  neededChannels?: number | undefined;
  format?: SampleFormat | undefined;
  preferMono96k?: boolean;
}

/** The fields of a request that say what to open. */
export function addressOf({
  pcm,
  ...rest
}: Candidate): Pick<PcmRequest, 'name' | keyof typeof rest> {
  return { name: pcm, ...rest };
}

export interface PcmFormat {
  format: SampleFormat;
  rate: number;
  channels: number;
  periodFrames: number;
  bufferFrames: number;
  shortestPeriodFrames: number;
  /** Whether it is PipeWire's or PulseAudio's. */
  isServer?: boolean;
}

export interface PcmFailure {
  stage: 'open' | 'configure' | 'run';
  errno: number;
  reason: string;
  /** What the device says it can do, when nothing of it was usable. */
  offers: string;
}
