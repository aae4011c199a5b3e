import { loadAddon } from './addon.js';
import type { PcmFailure, PcmFormat, PcmRequest } from './pcm.js';
import type { Treatment } from './treatment.js';

/** The device had reached `frames` by `seconds`. Counts of different epochs do not compare. */
export interface ClockReading {
  epoch: number;
  seconds: number;
  frames: number;
  /** The size of the device's transfers. */
  coarsenessSeconds: number;
}

/** While playing: captured frame `head` will be played as frame `written`. */
export interface PlayPosition {
  isPlaying: boolean;
  captureEpoch: number;
  playbackEpoch: number;
  head: number;
  written: number;
  /** The sum of the jumps that were carried out. */
  shiftSeconds: number;
}

export interface CaptureReport extends ClockReading {
  peaks: number[];
}

/** Opens on a thread of its own. It closes once nothing holds it, and `phase` then says so. */
export interface NativePcmWorker {
  phase(): 'opening' | 'open' | 'failed' | 'closed';
  format(): PcmFormat;
  failure(): PcmFailure;
  close(): void;
}

export interface NativeCaptureStream {
  poll(): { reports: CaptureReport[]; secondsWithoutData: number };
  setMeasuredRate(framesPerSecond: number): void;
  setReadInterval(seconds: number): void;
  close(): void;
}

/** native/pump/output.h explains the fields of this and the next. */
export interface Setpoint {
  targetSeconds: number;
  playbackRate: number;
  trim: number;
  trimSeconds: number;
  shiftSeconds: number;
  volume: number;
}

export interface BranchStatus extends PlayPosition {
  reports: ClockReading[];
  lookaheadSeconds: number;
  secondsStuck: number;
  isQuiet: boolean;
  captureXruns: number;
  playbackXruns: number;
  leastSlackSeconds: number;
}

export interface NativeBranch {
  poll(): BranchStatus;
  publish(setpoint: Setpoint): void;
  close(): void;
}

export interface NativeTap {
  read(): Float32Array;
  lostFrames(): number;
  close(): void;
}

export interface BranchWiring extends Treatment {
  branch: NativeBranch;
}

export interface NativePump {
  connect(wiring: {
    capture: NativeCaptureStream | undefined;
    rate: number;
    branches: BranchWiring[];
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
  PcmWorker: new (request: PcmRequest) => NativePcmWorker;
  CaptureStream: new (worker: NativePcmWorker, monoIsStereo: boolean) => NativeCaptureStream;
  Branch: new (worker: NativePcmWorker) => NativeBranch;
  Tap: new (rate: number, channels: number) => NativeTap;
  Pump: new () => NativePump;
}

export function pumpAddon(): PumpAddon {
  return loadAddon<PumpAddon>();
}
