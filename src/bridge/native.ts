import { loadAddon } from '../addon.js';
import type { ClockReading } from '../control/clock-estimator.js';
import type { PlayPosition } from '../control/latency-controller.js';
import type { SampleFormat, Side } from './types.js';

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

export interface CaptureReport extends ClockReading {
  peaks: number[];
}

/** Opens on a thread of its own. It closes once nothing holds it, and `phase` then says so. */
export interface NativeDevice {
  phase(): 'opening' | 'open' | 'failed' | 'closed';
  format(): PcmFormat;
  failure(): PcmFailure;
  close(): void;
}

export interface NativeSource {
  poll(): { reports: CaptureReport[]; secondsWithoutData: number };
  setMeasuredRate(framesPerSecond: number): void;
  setPace(seconds: number): void;
  close(): void;
}

/** native/pump/output.h explains the fields of this and the next. */
export interface Steering {
  targetSeconds: number;
  playbackRate: number;
  trim: number;
  trimSeconds: number;
  shiftSeconds: number;
  volume: number;
}

export interface OutputStatus extends PlayPosition {
  reports: ClockReading[];
  lookaheadSeconds: number;
  secondsStuck: number;
  isQuiet: boolean;
  captureXruns: number;
  playbackXruns: number;
  leastSlackSeconds: number;
}

export interface NativeOutput {
  poll(): OutputStatus;
  steer(steering: Steering): void;
  close(): void;
}

export interface NativeTap {
  read(): Float32Array;
  lostFrames(): number;
  close(): void;
}

export interface OutputWiring {
  output: NativeOutput;
  swapChannels: boolean;
  removeDc: boolean;
}

export interface NativePump {
  connect(wiring: {
    source: NativeSource | undefined;
    rate: number;
    outputs: OutputWiring[];
    taps: NativeTap[];
  }): void;
  collect(): void;
  isRealtime(): boolean;
  /** A descriptor that gets a byte when sound fails to flow, once for each `armAlarm()`; or -1. */
  listenToAlarm(): number;
  armAlarm(): void;
  close(): void;
}

export interface PumpAddon {
  Device: new (request: PcmRequest) => NativeDevice;
  Source: new (device: NativeDevice, monoIsStereo: boolean) => NativeSource;
  Output: new (device: NativeDevice) => NativeOutput;
  Tap: new (rate: number, channels: number) => NativeTap;
  Pump: new () => NativePump;
}

export function pumpAddon(): PumpAddon {
  return loadAddon<PumpAddon>();
}
