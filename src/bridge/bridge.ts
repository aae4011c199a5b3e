import { EventEmitter } from 'node:events';
import { BridgeError, onSide } from '../base/errors.js';
import { LONGEST_TIMER_MS, nowSeconds } from '../base/time.js';
import { trace } from '../base/trace.js';
import { assertCanAppear } from '../devices/names/can-appear.js';
import type { Branch, BranchEvents } from '../engine/branch.js';
import type { Capture } from '../engine/capture.js';
import { Engine } from '../engine/engine.js';
import { TapStream } from '../engine/tap.js';
import { isOnlyStalled, startError, stoppedError } from './device-checks.js';
import { EventQueue } from './event-queue.js';
import {
  checkCaptureOptions,
  checkName,
  checkOption,
  checkOptions,
  checkRecording,
} from './options.js';
import type { Sound } from './recorder.js';
import { Router } from './router.js';
import { type DeviceStats, deviceStats, idleStats, levelsOf } from './stats.js';
import type {
  Bridge,
  BridgeEvents,
  BridgeOptions,
  BridgeState,
  BridgeStats,
  CaptureOptions,
  Recording,
  RecordOptions,
  Tap,
} from './types.js';

const LEVELS_INTERVAL_MS = 1000 / 30;

/**
 * Plays the capture `cap` on the playback `out` until it is stopped.
 *
 * @param out An ALSA PCM, `auto` (the sound server, or else the best card) or `onboard`.
 * @param cap An ALSA PCM, or a video node such as `/dev/video0` whose sound is wanted.
 * @returns The bridge, once both devices run. It rejects with a `BridgeError` when they cannot.
 */
export async function alsaHandler(
  out: string,
  cap: string,
  options: BridgeOptions = {},
): Promise<Bridge> {
  checkName('playback', out);
  checkName('capture', cap);
  checkOptions(options);
  if (options.wait === true) {
    onSide('capture', () => assertCanAppear(cap, 'capture'));
    onSide('playback', () => assertCanAppear(out, 'playback'));
  }
  return SoundBridge.start(out, cap, { ...options, pickChannels: options.pickChannels?.slice() });
}

/** The promise of a start or resume. Settling it with an error, or one to come, rejects it. */
interface Start {
  done: Promise<void>;
  settle(error?: unknown): void;
}

/**
 *     first start ─┬─> running <─> recovering      any of these ─> paused ─> resuming
 *        resuming ─┴───────────────────^           any state ─> stopped
 */
type State =
  | { name: 'first start' | 'resuming'; start: Start }
  | { name: 'running' | 'recovering' | 'stopped' }
  /** With no device there is no timer, so this one keeps the process alive. */
  | { name: 'paused'; keepAlive: NodeJS.Timeout };

/** The `Bridge` that a caller holds: its state, statistics and events. Its router has the devices. */
class SoundBridge extends EventEmitter<BridgeEvents> implements Bridge {
  #state: State = { name: 'stopped' };
  readonly #options: BridgeOptions;
  readonly #router: Router;
  readonly #events: EventQueue;
  readonly #xruns = { capture: 0, playback: 0 };
  #volume: number;
  #muted: boolean;
  /** Kept for while the devices are away. The first start does not end before both are known. */
  #lastStats!: DeviceStats;
  #lastSound!: Sound;
  #levelsTimer: NodeJS.Timeout | undefined;

  static async start(out: string, cap: string, options: BridgeOptions): Promise<Bridge> {
    if (options.signal?.aborted) throw abortError(options.signal);
    const bridge = new SoundBridge(out, cap, options);
    options.signal?.addEventListener('abort', bridge.#onAbort);
    try {
      await bridge.#connect('first start');
    } catch (error) {
      await bridge.stop();
      throw error;
    }
    return bridge;
  }

  private constructor(out: string, cap: string, options: BridgeOptions) {
    super();
    this.#options = options;
    this.#volume = options.volume ?? 1;
    this.#muted = options.muted ?? false;
    this.#events = new EventQueue(this, options.onNotice);
    this.#router = new Router(out, cap, options, (branch, events) => this.#follow(branch, events));
    this.#applyGain();
    (this as EventEmitter).on('newListener', (event) => {
      if (event === 'levels')
        this.#levelsTimer ??= setInterval(this.#emitLevels, LEVELS_INTERVAL_MS);
    });
  }

  get state(): BridgeState {
    const { name } = this.#state;
    return name === 'first start' || name === 'resuming' ? 'starting' : name;
  }

  stats(): BridgeStats {
    const { engine, target } = this.#router;
    engine?.noteStatsRead();
    return {
      state: this.state,
      ...(this.#readDevices() ?? idleStats(this.#lastStats)),
      requestedLatencyMs: target.requestedMs,
      targetLatencyMs: target.ms,
      xruns: { ...this.#xruns },
      volume: this.#volume,
      muted: this.#muted,
    };
  }

  setLatency(latencyMs: number): void {
    checkOption('latencyMs', latencyMs);
    this.#router.setLatency(latencyMs);
  }

  setVolume(volume: number): void {
    checkOption('volume', volume);
    this.#volume = volume;
    this.#applyGain();
  }

  setMuted(muted: boolean): void {
    checkOption('muted', muted);
    this.#muted = muted;
    this.#applyGain();
  }

  async setPlayback(name: string): Promise<void> {
    checkName('playback', name);
    await this.#router.switchPlayback(name);
    await this.#noteSwitched();
  }

  async setCapture(name: string, options?: CaptureOptions): Promise<void> {
    checkName('capture', name);
    if (options !== undefined) checkCaptureOptions(options);
    await this.#router.switchCapture(name, structuredClone(options));
    await this.#noteSwitched();
  }

  async pause(): Promise<void> {
    if (this.#router.branch) this.#disconnect('paused');
    await Promise.all([this.#router.released, this.#events.flush()]);
  }

  async resume(): Promise<void> {
    const state = this.#state;
    if (state.name === 'stopped') throw stoppedError();
    if (state.name === 'paused') await this.#connect('resuming');
    else if (state.name === 'resuming') await state.start.done;
    await this.#events.flush();
  }

  tap(): Tap {
    if (this.state === 'stopped') throw stoppedError();
    const tap = new TapStream(this.#lastSound.rate, this.#lastSound.channels);
    this.#router.addTap(tap);
    return tap;
  }

  async record(file: string | number, options: RecordOptions = {}): Promise<Recording> {
    checkRecording(file, options);
    if (this.state === 'stopped') throw stoppedError();
    return this.#router.record(file, this.#lastSound, options.overwrite ?? false, (notice) =>
      this.#events.addNotice(notice),
    );
  }

  async stop(): Promise<void> {
    this.#options.signal?.removeEventListener('abort', this.#onAbort);
    this.#disconnect('stopped');
    await this.#router.close();
    await this.#events.flush();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.stop();
  }

  readonly #onAbort = (event: Event): void => {
    const state = this.#state;
    if (state.name === 'first start') state.start.settle(abortError(event.target as AbortSignal));
    void this.stop();
  };

  /** Levels bypass the queue of events, since a late one is worthless. */
  readonly #emitLevels = (): void => {
    if (this.state === 'stopped' || this.listenerCount('levels') === 0) {
      clearInterval(this.#levelsTimer);
      this.#levelsTimer = undefined;
      return;
    }
    const peaks = this.#router.engine?.capture.livePeaks(nowSeconds()) ?? [];
    this.emit('levels', levelsOf(peaks, this.#lastSound.channels));
  };

  #applyGain(): void {
    this.#router.setGain(this.#muted ? 0 : this.#volume);
  }

  /** Undefined while the bridge has no devices. */
  #readDevices(): DeviceStats | undefined {
    const { engine, branch } = this.#router;
    return engine && branch && deviceStats(engine, branch, this.#lastStats);
  }

  #rememberDevices(): void {
    this.#lastStats = this.#readDevices() ?? this.#lastStats;
  }

  #noteSwitched(): Promise<void> {
    this.#rememberDevices();
    return this.#events.flush();
  }

  #connect(name: 'first start' | 'resuming'): Promise<void> {
    const start = newStart();
    this.#enter({ name, start });
    this.#router.connect().catch((error: unknown) => {
      start.settle(error);
      this.#disconnect('paused');
    });
    return start.done;
  }

  #disconnect(name: 'paused' | 'stopped'): void {
    this.#rememberDevices();
    this.#router.disconnect();
    if (name === 'stopped') this.#enter({ name });
    else this.#enter({ name, keepAlive: setInterval(() => {}, LONGEST_TIMER_MS) });
  }

  /** Called at the end of each tick. */
  #follow(branch: Branch, { notices, xruns }: BranchEvents): void {
    const state = this.#state;
    const { capture } = Engine.of(branch) as Engine;
    const error = state.name === 'first start' && startError(capture, branch, this.#options);
    if (error) {
      state.start.settle(error);
      void this.stop();
      return;
    }
    const { connection, timing, sound } = capture;
    if (connection.format) {
      const { format } = connection.format;
      this.#lastSound = { rate: timing.nominalRate, channels: sound.channels, format };
    }
    for (const side of xruns) {
      this.#xruns[side]++;
      this.#events.add('xrun', side);
    }
    for (const notice of notices) this.#events.addNotice(notice);
    const name = nextState(state, capture, branch);
    if (!name || name === state.name) return;
    this.#rememberDevices();
    this.#enter({ name });
  }

  #enter(next: State): void {
    const [left, stateBefore] = [this.#state, this.state];
    this.#state = next;
    if ('start' in left) left.start.settle();
    if (left.name === 'paused') clearInterval(left.keepAlive);
    if (this.state === stateBefore) return;
    trace(() => `bridge to ${this.#router.playbackLabel}: ${next.name}`);
    // The caller is handed the bridge in the state that ends its first start, so that is no event.
    if (left.name === 'first start') this.#events.open();
    else if (next.name !== 'first start') this.#events.add('state', this.state);
  }
}

/** Undefined while the devices are on their way, and neither running nor at fault. */
function nextState(
  state: State,
  capture: Capture,
  branch: Branch,
): 'running' | 'recovering' | undefined {
  if (branch.state === 'playing') return 'running';
  const connections = [capture.connection, branch.playback.connection];
  const hasFault = connections.some(({ fault }) => fault);
  // A first start waits until both devices are there.
  const areThere = connections.every((each) => each.isMoving || isOnlyStalled(each));
  const isRecovering = hasFault && (areThere || state.name !== 'first start');
  return isRecovering ? 'recovering' : undefined;
}

function newStart(): Start {
  let settle: Start['settle'] = () => {};
  const outcome = new Promise<unknown>((resolve) => {
    settle = resolve;
  });
  const done = outcome.then((error) => (error ? Promise.reject(error) : undefined));
  return { done, settle };
}

function abortError(signal: AbortSignal): BridgeError {
  return new BridgeError('ABORTED', 'The start was aborted.', { cause: signal.reason });
}
