import type { SampleFormat, Side } from '../base/formats.js';

export interface PcmRequest {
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
