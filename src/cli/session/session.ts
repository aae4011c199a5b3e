import { EventEmitter } from 'node:events';
import { BridgeError } from '../../base/errors.js';
import type { Side } from '../../base/formats.js';
import type { Notice } from '../../base/notice.js';
import type { Bridge, BridgeOptions, BridgeState, BridgeStats } from '../../bridge/types.js';

const DEFAULT_LATENCY_MS = 30;
// Outputs on one capture hear of its troubles within a few of their ticks of each other.
const SAME_NOTICE_WITHIN_MS = 2000;
// Of several outputs, the one that most needs attention speaks for all.
const STATES_BY_URGENCY: BridgeState[] = ['recovering', 'starting', 'running', 'paused'];

/** `idle`: no program has the video node open, so no device is held. */
type SessionState = BridgeState | 'idle';

/** The first output's statistics, where there is one, with those of every output beside them. */
export interface Status extends Partial<Omit<BridgeStats, 'state'>> {
  pid: number;
  state: SessionState;
  latencyMs: number | null;
  requestedLatencyMs: number;
  volume: number;
  muted: boolean;
  outputs: BridgeStats[];
}

/** The settings at the start, under the names of their options. */
export interface SessionOptions {
  latency?: number | undefined;
  volume?: number | undefined;
  mute?: boolean | undefined;
}

type Settings = Pick<BridgeOptions, 'latencyMs' | 'volume' | 'muted'>;

/** What cancels a start that has to wait, and what hears of the wait. */
export interface StartHooks {
  signal: AbortSignal;
  onNotice: (notice: Notice) => void;
}

type OpenBridge = (playback: string, options: Settings & StartHooks) => Promise<Bridge>;

interface SessionEvents {
  started: [stats: BridgeStats];
  state: [state: SessionState];
  notice: [notice: Notice];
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
  readonly #settings: Settings;
  #wanted = false;
  #paused = false;
  #stopped = false;
  #stopping: Promise<void> | undefined;
  #announcedState: SessionState = 'idle';
  #recentNotices: { message: string; atMs: number; heardBy: Set<Output> }[] = [];
  #work: Promise<void> = Promise.resolve();

  constructor(playbacks: string[], { latency, volume, mute }: SessionOptions, open: OpenBridge) {
    super();
    this.#outputs = playbacks.map((playback) => ({ playback }));
    this.#settings = { latencyMs: latency, volume, muted: mute };
    this.#open = open;
  }

  get state(): SessionState {
    if (this.#stopped) return 'stopped';
    if (this.#paused) return 'paused';
    if (!this.#wanted) return 'idle';
    const states = this.#outputs.map(({ bridge }) => bridge?.state ?? 'starting');
    return STATES_BY_URGENCY.find((state) => states.includes(state)) ?? 'starting';
  }

  status(): Status {
    const outputs = this.#bridges().map((bridge) => bridge.stats());
    const { latencyMs = DEFAULT_LATENCY_MS, volume = 1, muted = false } = this.#settings;
    return {
      pid: process.pid,
      latencyMs: null,
      ...outputs[0],
      state: this.state,
      requestedLatencyMs: latencyMs,
      volume,
      muted,
      outputs,
    };
  }

  steer(change: Settings, message: string): void {
    Object.assign(this.#settings, change);
    for (const bridge of this.#bridges()) applySettings(bridge, change);
    this.emit('remark', message);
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
    const initial = { ...this.#settings };
    const onNotice = (notice: Notice) => this.#relay(output, notice);
    try {
      const bridge = await this.#open(output.playback, { ...initial, signal, onNotice });
      if (signal.aborted) return await bridge.stop();
      output.starting = undefined;
      output.bridge = bridge;
      const { latencyMs, ...level } = this.#settings;
      applySettings(bridge, latencyMs === initial.latencyMs ? level : this.#settings);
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

  /** Every output hears what befalls their one capture; the user hears it once. */
  #relay(output: Output, notice: Notice): void {
    const atMs = performance.now();
    this.#recentNotices = this.#recentNotices.filter(
      (recent) => atMs - recent.atMs < SAME_NOTICE_WITHIN_MS,
    );
    const same = this.#recentNotices.find(
      ({ message, heardBy }) => message === notice.message && !heardBy.has(output),
    );
    if (same) {
      same.heardBy.add(output);
      return;
    }
    this.#recentNotices.push({ message: notice.message, atMs, heardBy: new Set([output]) });
    this.emit('notice', notice);
  }
}

function applySettings(bridge: Bridge, { latencyMs, volume, muted }: Settings): void {
  if (latencyMs !== undefined) bridge.setLatency(latencyMs);
  if (volume !== undefined) bridge.setVolume(volume);
  if (muted !== undefined) bridge.setMuted(muted);
}
