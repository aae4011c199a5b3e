import { EventEmitter } from 'node:events';
import { BridgeError } from '../base/errors.js';
import type { Notice } from '../base/notice.js';
import { LatencyTarget } from '../latency/latency-target.js';
import { captureLocator, playbackLocator } from '../pcm/locate.js';
import { Link, type LinkOwner } from './link.js';
import { checkDeviceName, checkOption, checkOptions } from './options.js';
import { startError } from './start-check.js';
import { idleStats, type LinkStats, linkStats } from './stats.js';
import { TapStream } from './tap.js';
import type {
  Bridge,
  BridgeEvents,
  BridgeOptions,
  BridgeState,
  BridgeStats,
  Tap,
} from './types.js';

const LONGEST_TIMER_MS = 2 ** 31 - 1;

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
  checkDeviceName('The playback', '"auto", "default" or "hw:0,0"', out);
  checkDeviceName('The capture', '"/dev/video0" or "hw:1,0"', cap);
  checkOptions(options);
  if (options.signal?.aborted) throw abortError(options.signal);
  return StateMachine.start(out, cap, { ...options });
}

/**
 *     starting ─> running <─> recovering      any of these ─> paused ─> starting
 *         └───────────────────────^           any state ─> stopped
 */
class StateMachine extends EventEmitter<BridgeEvents> implements Bridge {
  #state: BridgeState = 'starting';
  readonly #owner: LinkOwner;
  readonly #taps = new Set<TapStream>();
  readonly #xruns = { capture: 0, playback: 0 };
  #volume: number;
  #muted: boolean;
  #link: Link | undefined;
  /** All that is known of the devices while no link has them open. */
  #lastStats: LinkStats | undefined;
  #sound = { rate: 0, channels: 0 };
  /** Settles when every earlier link has given its devices back. */
  #released: Promise<void> = Promise.resolve();
  /** Of the first start or of a resume, while it is under way. */
  #start: { done: Promise<void>; settle(error?: unknown): void } | undefined;
  /** Notices that came before anyone could listen. Undefined once the first start is over. */
  #earlyNotices: Notice[] | undefined = [];
  #keepAlive: NodeJS.Timeout | undefined;

  static async start(out: string, cap: string, options: BridgeOptions): Promise<Bridge> {
    const bridge = new StateMachine(out, cap, options);
    options.signal?.addEventListener('abort', bridge.#onAbort);
    try {
      await bridge.#connect();
    } catch (error) {
      await bridge.stop();
      throw error;
    }
    return bridge;
  }

  private constructor(out: string, cap: string, options: BridgeOptions) {
    super();
    this.#volume = options.volume ?? 1;
    this.#muted = options.muted ?? false;
    const capture = captureLocator(cap);
    this.#owner = {
      locators: { capture, playback: playbackLocator(out, capture) },
      options,
      target: new LatencyTarget(options.latencyMs),
      taps: this.#taps,
      gain: () => (this.#muted ? 0 : this.#volume),
      onTick: () => this.#followLink(),
      onNotice: (notice) => this.#relay(notice),
      onXrun: (side) => {
        this.#xruns[side]++;
        later(() => this.emit('xrun', side));
      },
    };
  }

  get state(): BridgeState {
    return this.#state;
  }

  stats(): BridgeStats {
    this.#link?.ticker.refresh();
    const { requestedMs, ms } = this.#owner.target;
    const last = this.#lastStats as LinkStats;
    return {
      state: this.#state,
      ...(this.#link ? linkStats(this.#link, last) : idleStats(last)),
      requestedLatencyMs: requestedMs,
      targetLatencyMs: ms,
      xruns: { ...this.#xruns },
      volume: this.#volume,
      muted: this.#muted,
    };
  }

  setLatency(latencyMs: number): void {
    checkOption('latencyMs', latencyMs);
    this.#owner.target.request(latencyMs);
    this.#link?.ticker.soon();
  }

  setVolume(volume: number): void {
    checkOption('volume', volume);
    this.#volume = volume;
    this.#link?.steer();
  }

  setMuted(muted: boolean): void {
    checkOption('muted', muted);
    this.#muted = muted;
    this.#link?.steer();
  }

  pause(): Promise<void> {
    if (this.#state !== 'stopped') this.#disconnect('paused');
    return this.#released;
  }

  async resume(): Promise<void> {
    if (this.#state === 'stopped') throw stoppedError();
    await (this.#state === 'paused' ? this.#connect() : this.#start?.done);
  }

  tap(): Tap {
    if (this.#state === 'stopped') throw stoppedError();
    const tap = new TapStream(this.#sound.rate, this.#sound.channels);
    this.#taps.add(tap.once('close', () => this.#taps.delete(tap)));
    this.#link?.ticker.soon();
    return tap;
  }

  stop(): Promise<void> {
    this.#owner.options.signal?.removeEventListener('abort', this.#onAbort);
    this.#disconnect('stopped');
    for (const tap of this.#taps) tap.finish();
    return this.#released;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.stop();
  }

  readonly #onAbort = (event: Event): void => {
    if (this.#earlyNotices) this.#start?.settle(abortError(event.target as AbortSignal));
    void this.stop();
  };

  #connect(): Promise<void> {
    this.#enter('starting');
    let settle: (error?: unknown) => void = () => {};
    const done = new Promise<void>((resolve, reject) => {
      settle = (error) => {
        this.#start = undefined;
        if (error) reject(error);
        else resolve();
      };
    });
    const start = { done, settle };
    this.#start = start;
    this.#released
      .then(() => {
        if (this.#start === start) this.#link = new Link(this.#owner);
      })
      .catch((error: unknown) => {
        settle(error);
        this.#disconnect('paused');
      });
    return done;
  }

  #disconnect(state: 'paused' | 'stopped'): void {
    const link = this.#link;
    if (link) {
      if (this.#lastStats) this.#lastStats = linkStats(link, this.#lastStats);
      this.#link = undefined;
      this.#released = link.close();
    }
    this.#start?.settle();
    this.#enter(state);
  }

  #followLink(): void {
    const link = this.#link as Link;
    const { capture, playback } = link;
    if (capture.source) this.#sound = { rate: capture.rate, channels: capture.channels };

    if (this.#earlyNotices) {
      const error = startError(link, this.#owner.options);
      if (error) {
        this.#start?.settle(error);
        void this.stop();
        return;
      }
      // A capture without a signal runs all the same.
      const lacksOnlySignal = capture.port.outage === 'no-data' && playback.isMoving;
      if (!link.isCarrying && !lacksOnlySignal) return;
      this.#lastStats = linkStats(link);
      const notices = this.#earlyNotices;
      this.#earlyNotices = undefined;
      // The caller gets the bridge, and can listen, before this runs.
      setImmediate(() => {
        for (const notice of notices) this.emit('notice', notice);
      });
    }

    const isOut = capture.port.outage || playback.port.outage;
    if (!link.isCarrying && !isOut) return;
    this.#enter(link.isCarrying ? 'running' : 'recovering');
    this.#start?.settle();
  }

  #enter(state: BridgeState): void {
    if (state === this.#state) return;
    this.#state = state;
    // With no device there is no timer, and a paused bridge is not a finished one.
    clearTimeout(this.#keepAlive);
    if (state === 'paused') this.#keepAlive = setInterval(() => {}, LONGEST_TIMER_MS);
    later(() => this.emit('state', state));
  }

  #relay(notice: Notice): void {
    later(() => this.#owner.options.onNotice?.(notice));
    if (this.#earlyNotices) this.#earlyNotices.push(notice);
    else setImmediate(() => this.emit('notice', notice));
  }
}

/** A listener may throw, or call the bridge, so it never runs in the middle of a change. */
function later(call: () => void): void {
  queueMicrotask(call);
}

function abortError(signal: AbortSignal): BridgeError {
  return new BridgeError('ABORTED', 'The start was aborted.', { cause: signal.reason });
}

function stoppedError(): BridgeError {
  return new BridgeError('STOPPED', 'The bridge has been stopped. Start a new one.');
}
