import { loadAddon } from './addon.js';
import type { PcmFailure, PcmFormat, PcmRequest } from './pcm.js';
import type { Treatment } from './treatment.js';

/** The device had reached `frames` by `seconds`. Counts of different epochs do not compare. */
export interface ClockReading {
  epoch: number;
  /** On CLOCK_MONOTONIC_RAW, so not to be compared with any time of JavaScript's. */
  seconds: number;
  frames: number;
  /** How much the device delivers, or fetches, at a time. 0 if this window could not tell. */
  burstSeconds: number;
  /** The constant time between the buffer and the converter, as the driver reports it. */
  delaySeconds: number;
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
  /** Throws until it has opened. */
  format(): PcmFormat;
  /** Throws unless it has failed. */
  failure(): PcmFailure;
  /** The back end's own thread with a deadline, once it has one. */
  thread(): DeadlineThread | undefined;
  /** Whether the pump is inside a call of this PCM. */
  isInCall(): boolean;
  /** Has it closed although a pump that hangs still holds its stream. */
  revoke(): void;
  close(): void;
}

export interface NativeCaptureStream {
  poll(): { reports: CaptureReport[]; secondsWithoutData: number; isBitstream: boolean };
  /** The highest level of each channel since the last call. */
  takePeaks(): number[];
  setMeasuredRate(framesPerSecond: number): void;
  setReadInterval(seconds: number): void;
  close(): void;
}

/** native/pump/branch.h explains the fields of this and the next. */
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
  /** The whole rate that the playback really plays at, if that is not the one it claims. */
  playbackRate?: number | undefined;
}

/** A thread that has to wake on time. */
export interface DeadlineThread {
  /** The kernel's. */
  id: number;
  /**
   * As it is now: rtkit may raise or demote a thread at any time. It is `pending` until it has
   * asked, and `time-limit` if it stays ordinary because RLIMIT_RTTIME would have the process killed.
   */
  priority: 'pending' | 'realtime' | 'denied' | 'time-limit';
}

export interface NativePump {
  /** Throws for a stream that another pump has had, or that an earlier wiring left out. */
  connect(wiring: {
    capture: NativeCaptureStream | undefined;
    rate: number;
    branches: BranchWiring[];
    taps: NativeTap[];
  }): void;
  /**
   * For each tick: closes what was left out, and grows the ring for the published targets. If memory
   * is short, it gives the longest latency that the ring holds, in seconds; else infinity.
   */
  collect(): number;
  /** The number of the turn that is being taken, or 0 between turns. */
  turnUnderWay(): number;
  /** Undefined until it has started. It asks for real-time priority once a branch is wired. */
  thread(): DeadlineThread | undefined;
  /** A descriptor that gets a byte on trouble or a changed clock, once for each `armAlarm()`; or -1. */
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
