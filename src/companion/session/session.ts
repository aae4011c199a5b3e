import { EventEmitter } from 'node:events';
import { isDeepStrictEqual } from 'node:util';
import { BridgeError } from '../../base/errors.js';
import type { Side } from '../../base/formats.js';
import { DEFAULT_LATENCY_MS } from '../../base/limits.js';
import type { Bridge, BridgeState, BridgeStats } from '../../bridge/types.js';
import { DuplicateNotices, type SessionNotice } from './notices.js';
import {
  type EffectiveSettings,
  type OwnChange,
  type OwnSettings,
  type SessionState,
  SettingsLayers,
  type Status,
  statusOf,
  type ViewerInput,
} from './state.js';

/** The reasons not to play, most binding first. Several can apply at once. */
const HOLDS = ['stopped', 'paused', 'idle'] as const;
type Hold = (typeof HOLDS)[number];

// Of several outputs, the one that most needs attention speaks for all.
const STATES_BY_URGENCY: BridgeState[] = ['recovering', 'starting', 'running', 'paused'];

/** The settings at the start, under the names of their options. */
export interface SessionOptions {
  latency?: number | undefined;
  volume?: number | undefined;
  mute?: boolean | undefined;
  offset?: number | undefined;
}

/** What cancels a start that has to wait, and what hears of the wait. */
export interface StartHooks {
  signal: AbortSignal;
  onNotice: (notice: SessionNotice) => void;
}

type OpenBridge = (playback: string, hooks: StartHooks) => Promise<Bridge>;

interface SessionEvents {
  started: [stats: BridgeStats];
  /** The state or a setting has changed. `status()` tells how things stand now. */
  change: [];
  notice: [notice: SessionNotice];
  xrun: [side: Side];
  /** What the command itself has done, such as a change of volume, as a line for the log. */
  remark: [message: string];
  failed: [error: unknown];
}

interface Output {
  playback: string;
  starting?: { abort: AbortController; settled: Promise<void> } | undefined;
  bridge?: Bridge | undefined;
}

/**
 * One run of the command: a bridge for each output, steered as one. Its settings outlive the
 * bridges, so it can be steered while it waits for a device or for a viewer.
 */
export class Session extends EventEmitter<SessionEvents> {
  readonly #open: OpenBridge;
  readonly #outputs: Output[];
  readonly #settings = new SettingsLayers();
  readonly #duplicates = new DuplicateNotices();
  readonly #holds = new Set<Hold>(['idle']);
  #stopping: Promise<void> | undefined;
  #announcedState: SessionState = 'idle';
  #work: Promise<void> = Promise.resolve();

  constructor(playbacks: string[], options: SessionOptions, open: OpenBridge) {
    super();
    this.#outputs = playbacks.map((playback) => ({ playback }));
    const { latency: latencyMs, offset: offsetMs, volume, mute: muted } = options;
    this.steer({ latencyMs, latencyIsFixed: latencyMs !== undefined, offsetMs, volume, muted });
    this.#open = open;
  }

  get state(): SessionState {
    const hold = HOLDS.find((each) => this.#holds.has(each));
    if (hold) return hold;
    const states = this.#outputs.map(({ bridge }) => bridge?.state ?? 'starting');
    return STATES_BY_URGENCY.find((state) => states.includes(state)) ?? 'starting';
  }

  get own(): OwnSettings {
    return this.#settings.own;
  }

  /** What a bridge is opened with. */
  get effective(): EffectiveSettings {
    return this.#settings.effective;
  }

  /** Those of the outputs that have started. */
  get bridges(): Bridge[] {
    return this.#outputs.flatMap(({ bridge }) => bridge ?? []);
  }

  status(): Status {
    const outputs = this.bridges.map((bridge) => bridge.stats());
    return statusOf(this.state, this.#settings, outputs);
  }

  /** Changes the user's own settings, and tells the user where there is a `message`. */
  steer(change: OwnChange, message?: string): void {
    this.#changeSettings(() => Object.assign(this.#settings.chosen, change));
    if (message) this.emit('remark', message);
  }

  /** For what the user has not chosen in this run. */
  setSaved(saved: OwnChange): void {
    this.#changeSettings(() => {
      this.#settings.saved = saved;
    });
  }

  setViewerInput(change: Partial<ViewerInput>): void {
    this.#changeSettings(() => Object.assign(this.#settings.viewer, change));
  }

  /** Starts the sound, or ends it and gives the devices back. A failure is an event. */
  setWanted(wanted: boolean): Promise<void> {
    this.#hold('idle', !wanted);
    return this.#reconcile();
  }

  setPaused(paused: boolean): Promise<void> {
    if (paused !== this.#holds.has('paused')) this.emit('remark', paused ? 'paused' : 'resumed');
    this.#hold('paused', paused);
    return this.#reconcile();
  }

  /** Every call resolves when the devices are closed. */
  stop(): Promise<void> {
    this.#hold('stopped', true);
    // Not queued: a resume that is under way must not hold up the end.
    this.#stopping ??= Promise.all(this.#outputs.map((output) => this.#close(output))).then(() =>
      this.#reconcile(),
    );
    return this.#stopping;
  }

  #hold(reason: Hold, isHeld: boolean): void {
    if (isHeld) this.#holds.add(reason);
    else this.#holds.delete(reason);
  }

  /** Unlike a pause, these states keep no bridge. */
  get #isOff(): boolean {
    return this.#holds.has('stopped') || this.#holds.has('idle');
  }

  #changeSettings(change: () => void): void {
    const snapshot = () => ({ own: this.own, viewer: { ...this.#settings.viewer } });
    const [before, effective] = [snapshot(), this.effective];
    change();
    for (const bridge of this.bridges) applySettings(bridge, effective, this.effective);
    if (!isDeepStrictEqual(snapshot(), before)) this.emit('change');
  }

  #reconcile(): Promise<void> {
    this.#work = this.#work
      .then(async () => {
        await Promise.all(this.#outputs.map((output) => this.#reconcileOutput(output)));
        this.#announceState();
      })
      .catch((error: unknown) => this.#fail(error));
    return this.#work;
  }

  async #reconcileOutput(output: Output): Promise<void> {
    const { bridge } = output;
    const isPaused = this.#holds.has('paused');
    if (this.#isOff || (isPaused && !bridge)) {
      await this.#close(output);
    } else if (!bridge) {
      const abort = new AbortController();
      output.starting ??= { abort, settled: this.#start(output, abort.signal) };
    } else if (isPaused !== (bridge.state === 'paused')) {
      await (isPaused ? bridge.pause() : bridge.resume());
    }
  }

  async #close(output: Output): Promise<void> {
    const { starting, bridge } = output;
    output.starting = output.bridge = undefined;
    starting?.abort.abort();
    await Promise.all([starting?.settled, bridge?.stop()]);
  }

  async #start(output: Output, signal: AbortSignal): Promise<void> {
    const onNotice = (notice: SessionNotice) => {
      if (!this.#duplicates.isDuplicate(output, notice)) this.emit('notice', notice);
    };
    try {
      const bridge = await this.#open(output.playback, { signal, onNotice });
      if (signal.aborted) return await bridge.stop();
      output.starting = undefined;
      output.bridge = bridge;
      catchUp(bridge, this.effective);
      bridge.on('xrun', (side) => this.emit('xrun', side));
      bridge.on('state', (state) => {
        if (state !== 'stopped') this.#announceState();
        else if (output.bridge === bridge) {
          this.#fail(
            new BridgeError('DEVICE_FAILED', `The sound to ${output.playback} has ended.`),
          );
        }
      });
      this.emit('started', bridge.stats());
      this.#announceState();
    } catch (error) {
      if (!signal.aborted) this.#fail(error);
    }
  }

  /** One output that cannot play ends them all: half of what was asked for would hide the fault. */
  #fail(error: unknown): void {
    if (this.#isOff) return;
    this.emit('failed', error);
    void this.setWanted(false);
  }

  #announceState(): void {
    if (this.state === this.#announcedState) return;
    this.#announcedState = this.state;
    this.emit('change');
  }
}

/** Setting the latency also fixes it and crossfades, so only what differs is set. */
function applySettings(bridge: Bridge, before: EffectiveSettings, now: EffectiveSettings): void {
  if (now.latencyMs !== before.latencyMs) bridge.setLatency(now.latencyMs ?? DEFAULT_LATENCY_MS);
  if (now.volume !== before.volume) bridge.setVolume(now.volume);
  if (now.muted !== before.muted) bridge.setMuted(now.muted);
}

/** Applies what has changed while a bridge was being opened. */
function catchUp(bridge: Bridge, now: EffectiveSettings): void {
  const { requestedLatencyMs, volume, muted } = bridge.stats();
  const isCurrent = requestedLatencyMs === (now.latencyMs ?? DEFAULT_LATENCY_MS);
  const latencyMs = isCurrent ? now.latencyMs : requestedLatencyMs;
  applySettings(bridge, { latencyMs, volume, muted }, now);
}

/** `quit` and `fail` end the command. Whatever holds the event loop lets go at `ending`. */
export interface Controls {
  ending: AbortSignal;
  quit: () => void;
  fail: (error: unknown) => void;
}
