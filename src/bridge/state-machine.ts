import { EventEmitter } from 'node:events';
import { BridgeError } from '../base/errors.js';
import { LONGEST_TIMER_MS } from '../base/time.js';
import { trace } from '../base/trace.js';
import type { PcmLocator } from '../devices/locator/pcm-locator.js';
import { Branch, type BranchEvents, type BranchSettings } from '../engine/branch.js';
import type { Capture } from '../engine/capture.js';
import { Engine } from '../engine/engine.js';
import { TapStream } from '../engine/tap.js';
import { LatencyTarget } from '../latency/latency-target.js';
import { bridgeLocators } from '../pcm/locate.js';
import { NoticeRelay } from './notice-relay.js';
import { checkOption } from './options.js';
import { isOnlyStalled, startError } from './start-check.js';
import { type DeviceStats, deviceStats, idleStats } from './stats.js';
import type {
  Bridge,
  BridgeEvents,
  BridgeOptions,
  BridgeState,
  BridgeStats,
  Tap,
} from './types.js';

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
  | { name: 'first start' | 'resuming'; branch: Branch; start: Start }
  | { name: 'running' | 'recovering'; branch: Branch }
  /** With no device there is no timer, so this one keeps the process alive. */
  | { name: 'paused'; keepAlive: NodeJS.Timeout }
  | { name: 'stopped' };

export class StateMachine extends EventEmitter<BridgeEvents> implements Bridge {
  #state: State = { name: 'stopped' };
  readonly #options: BridgeOptions;
  readonly #capture: PcmLocator;
  readonly #settings: BranchSettings & { taps: Set<TapStream> };
  readonly #notices: NoticeRelay;
  readonly #xruns = { capture: 0, playback: 0 };
  #volume: number;
  #muted: boolean;
  /** Kept for while the devices are away. The first start does not end before both are known. */
  #lastStats!: DeviceStats;
  #lastSound!: { rate: number; channels: number };
  /** Settles when every earlier branch has given its devices back. */
  #released: Promise<unknown> = Promise.resolve();

  static async start(out: string, cap: string, options: BridgeOptions): Promise<Bridge> {
    if (options.signal?.aborted) throw abortError(options.signal);
    const bridge = new StateMachine(out, cap, options);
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
    const { capture, playback } = bridgeLocators(cap, out, options);
    this.#capture = capture;
    this.#settings = {
      playback,
      options,
      target: new LatencyTarget(options.latencyMs),
      taps: new Set(),
    };
    this.#notices = new NoticeRelay(options.onNotice, (notice) => this.emit('notice', notice));
  }

  get state(): BridgeState {
    const { name } = this.#state;
    return name === 'first start' || name === 'resuming' ? 'starting' : name;
  }

  stats(): BridgeStats {
    const [engine, branch] = [this.#engine, this.#branch];
    engine?.stayAwake();
    const last = this.#lastStats;
    return {
      state: this.state,
      ...(engine && branch ? deviceStats(engine, branch, last) : idleStats(last)),
      requestedLatencyMs: this.#settings.target.requestedMs,
      targetLatencyMs: this.#settings.target.ms,
      xruns: { ...this.#xruns },
      volume: this.#volume,
      muted: this.#muted,
    };
  }

  setLatency(latencyMs: number): void {
    checkOption('latencyMs', latencyMs);
    this.#settings.target.request(latencyMs);
    this.#engine?.tickSoon();
  }

  setVolume(volume: number): void {
    checkOption('volume', volume);
    this.#volume = volume;
    this.#branch?.setGain(this.#gain);
  }

  setMuted(muted: boolean): void {
    checkOption('muted', muted);
    this.#muted = muted;
    this.#branch?.setGain(this.#gain);
  }

  async pause(): Promise<void> {
    if (this.#branch) this.#disconnect('paused');
    await this.#released;
  }

  async resume(): Promise<void> {
    const state = this.#state;
    if (state.name === 'stopped') throw stoppedError();
    if (state.name === 'paused') await this.#connect('resuming');
    else if (state.name === 'resuming') await state.start.done;
  }

  tap(): Tap {
    if (this.state === 'stopped') throw stoppedError();
    const { taps } = this.#settings;
    const tap = new TapStream(this.#lastSound.rate, this.#lastSound.channels);
    taps.add(tap.once('close', () => taps.delete(tap)));
    this.#engine?.tickSoon();
    return tap;
  }

  async stop(): Promise<void> {
    this.#options.signal?.removeEventListener('abort', this.#onAbort);
    this.#disconnect('stopped');
    for (const tap of this.#settings.taps) tap.finish();
    await this.#released;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.stop();
  }

  get #branch(): Branch | undefined {
    return 'branch' in this.#state ? this.#state.branch : undefined;
  }

  get #engine(): Engine | undefined {
    return this.#branch && Engine.of(this.#branch);
  }

  get #gain(): number {
    return this.#muted ? 0 : this.#volume;
  }

  readonly #onAbort = (event: Event): void => {
    const state = this.#state;
    if (state.name === 'first start') state.start.settle(abortError(event.target as AbortSignal));
    void this.stop();
  };

  #connect(name: 'first start' | 'resuming'): Promise<void> {
    const branch = new Branch(this.#settings, this.#gain, (events) => this.#follow(branch, events));
    const start = newStart();
    this.#enter({ name, branch, start });
    this.#released
      .then(() => {
        if (this.#branch === branch) Engine.join(branch, this.#capture, this.#options);
      })
      .catch((error: unknown) => {
        start.settle(error);
        this.#disconnect('paused');
      });
    return start.done;
  }

  #disconnect(name: 'paused' | 'stopped'): void {
    const [engine, branch] = [this.#engine, this.#branch];
    if (engine && branch) {
      this.#lastStats = deviceStats(engine, branch, this.#lastStats);
      this.#released = engine.remove(branch);
    }
    if (name === 'stopped') this.#enter({ name });
    else this.#enter({ name, keepAlive: setInterval(() => {}, LONGEST_TIMER_MS) });
  }

  /** Called at the end of each tick. */
  #follow(branch: Branch, { notices, xruns }: BranchEvents): void {
    const state = this.#state;
    const engine = Engine.of(branch) as Engine;
    const { capture } = engine;
    const error = state.name === 'first start' && startError(capture, branch, this.#options);
    if (error) {
      state.start.settle(error);
      void this.stop();
      return;
    }
    if (capture.connection.format) {
      this.#lastSound = { rate: capture.timing.nominalRate, channels: capture.sound.channels };
    }
    for (const notice of notices) this.#notices.add(notice);
    for (const side of xruns) {
      this.#xruns[side]++;
      queueMicrotask(() => this.emit('xrun', side));
    }
    const name = nextState(state, capture, branch);
    if (!name || name === state.name) return;
    this.#lastStats = deviceStats(engine, branch, this.#lastStats);
    if (state.name === 'first start') this.#notices.beginEmitting();
    this.#enter({ name, branch });
  }

  #enter(next: State): void {
    const [left, stateBefore] = [this.#state, this.state];
    this.#state = next;
    if ('start' in left) left.start.settle();
    if (left.name === 'paused') clearInterval(left.keepAlive);
    const { state } = this;
    if (state === stateBefore) return;
    trace(() => `bridge to ${this.#settings.playback.label()}: ${next.name}`);
    // A listener may throw, so it gets a task of its own.
    queueMicrotask(() => this.emit('state', state));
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

function stoppedError(): BridgeError {
  return new BridgeError('STOPPED', 'The bridge has been stopped. Start a new one.');
}
