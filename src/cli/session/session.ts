import { EventEmitter } from 'node:events';
import { BridgeError } from '../../base/errors.js';
import type { Side } from '../../base/formats.js';
import type { Bridge, BridgeState, BridgeStats } from '../../bridge/types.js';
import { applySettings, catchUp } from './apply-settings.js';
import { DuplicateNotices, type SessionNotice } from './notices.js';
import {
  type EffectiveSettings,
  type OwnChange,
  type OwnSettings,
  SettingsLayers,
  type ViewerInput,
} from './settings-layers.js';
import { type SessionState, type Status, statusOf } from './status.js';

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
  state: [state: SessionState];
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
  #wanted = false;
  #paused = false;
  #stopped = false;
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
    if (this.#stopped) return 'stopped';
    if (this.#paused) return 'paused';
    if (!this.#wanted) return 'idle';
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

  status(): Status {
    const outputs = this.#bridges().map((bridge) => bridge.stats());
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
    this.#wanted = wanted;
    return this.#reconcile();
  }

  setPaused(paused: boolean): Promise<void> {
    if (paused !== this.#paused) this.emit('remark', paused ? 'paused' : 'resumed');
    this.#paused = paused;
    return this.#reconcile();
  }

  /** Every call resolves when the devices are closed. */
  stop(): Promise<void> {
    this.#stopped = true;
    // Not queued: a resume that is under way must not hold up the end.
    this.#stopping ??= Promise.all(this.#outputs.map((output) => this.#close(output))).then(() =>
      this.#reconcile(),
    );
    return this.#stopping;
  }

  #bridges(): Bridge[] {
    return this.#outputs.flatMap(({ bridge }) => bridge ?? []);
  }

  #changeSettings(change: () => void): void {
    const before = this.#settings.effective;
    change();
    for (const bridge of this.#bridges()) applySettings(bridge, before, this.#settings.effective);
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
    if (this.#stopped || !this.#wanted || (this.#paused && !bridge)) {
      await this.#close(output);
    } else if (!bridge) {
      const abort = new AbortController();
      output.starting ??= { abort, settled: this.#start(output, abort.signal) };
    } else if (this.#paused !== (bridge.state === 'paused')) {
      await (this.#paused ? bridge.pause() : bridge.resume());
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
    if (this.#stopped || !this.#wanted) return;
    this.emit('failed', error);
    void this.setWanted(false);
  }

  #announceState(): void {
    if (this.state === this.#announcedState) return;
    this.#announcedState = this.state;
    this.emit('state', this.state);
  }
}
