import type { SampleFormat, Side } from '../base/formats.js';

export interface PcmRequest {
  name: string;
  side: Side;
  periodSeconds: number;
  bufferSeconds: number;
  rate?: number | undefined;
  channels?: number | undefined;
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
}

export interface PcmFailure {
  stage: 'open' | 'configure' | 'run';
  errno: number;
  reason: string;
  /** What the device says it can do, when nothing of it was usable. */
  offers: string;
}
