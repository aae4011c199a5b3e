import { EventEmitter } from 'node:events';
import { isDeepStrictEqual } from 'node:util';
import { BridgeError } from '../../base/errors.js';
import type { Side } from '../../base/formats.js';
import { DEFAULT_LATENCY_MS } from '../../base/limits.js';
import { shellWord } from '../../base/text.js';
import type { Bridge, BridgeState, BridgeStats, CaptureOptions } from '../../bridge/types.js';
import { DuplicateNotices, type SessionNotice } from './notices.js';
import { checkCanSwitch, findOutput, type Output } from './outputs.js';
import { type RecordOptions, SessionRecording } from './recording.js';
import {
  type EffectiveSettings,
  type OutputChoice,
  type OutputSettings,
  type OwnChange,
  type OwnSettings,
  type RecordingStatus,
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
export interface SessionOptions extends RecordOptions {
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

export interface CaptureChoice {
  name: string;
  options: CaptureOptions;
}

type OpenBridge = (output: OutputChoice, hooks: StartHooks) => Promise<Bridge>;

const AUTOMATIC: OutputChoice[] = [{ playback: 'auto' }];

interface SessionEvents {
  started: [stats: BridgeStats];
  /** The state or a setting has changed. `status()` tells how things stand now. */
  change: [];
  notice: [notice: SessionNotice];
  xrun: [side: Side];
  /** What the command itself has done, such as a change of volume, as a line for the log. */
  remark: [message: string];
  failed: [error: unknown];
  /** A device has been switched. */
  switched: [];
  recording: [recording: RecordingStatus];
}

/**
 * One run of the command: a bridge for each output, steered as one. Its settings outlive the
 * bridges, so it can be steered while it waits for a device or for a viewer.
 */
export class Session extends EventEmitter<SessionEvents> {
  readonly #open: OpenBridge;
  #outputs: Output[];
  /** The user has named the outputs in this run, so saved ones do not replace them. */
  #areOutputsChosen: boolean;
  readonly #recording: SessionRecording | undefined;
  readonly #settings = new SettingsLayers();
  readonly #duplicates = new DuplicateNotices();
  readonly #holds = new Set<Hold>(['idle']);
  #stopping: Promise<void> | undefined;
  #announcedState: SessionState = 'idle';
  #work: Promise<void> = Promise.resolve();

  /** Throws if the file to record to cannot be used. */
  constructor(outputs: OutputChoice[] | undefined, options: SessionOptions, open: OpenBridge) {
    super();
    this.#areOutputsChosen = outputs !== undefined;
    this.#outputs = (outputs ?? AUTOMATIC).map((choice) => ({ choice: { ...choice } }));
    this.#recording = SessionRecording.of(options);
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

  /** What an output's bridge is opened with, or else what the outputs share. */
  effective(output?: OutputSettings): EffectiveSettings {
    return this.#settings.effective(output);
  }

  get outputs(): readonly Readonly<OutputChoice>[] {
    return this.#outputs.map(({ choice }) => choice);
  }

  /** The output that a user means by this name. Throws if there is none. */
  outputNamed(name: string): Readonly<OutputChoice> {
    return findOutput(this.#outputs, name).choice;
  }

  /** Those of the outputs that have started. */
  get bridges(): Bridge[] {
    return this.#outputs.flatMap(({ bridge }) => bridge ?? []);
  }

  /** With `only`, as if the session had no other output. */
  status(only?: OutputChoice): Status {
    const shown = this.#outputs.filter(({ choice }) => choice === (only ?? choice));
    const outputs = shown.flatMap(({ bridge }) => bridge?.stats() ?? []);
    const recording = this.#recording?.status();
    return {
      ...statusOf(this.state, this.#settings, outputs, only),
      ...(recording && { recording }),
    };
  }

  /** Changes the user's own settings, and tells the user where there is a `message`. */
  steer(change: OwnChange, message?: string): void {
    this.#changeSettings(() => Object.assign(this.#settings.chosen, change));
    if (message) this.emit('remark', message);
  }

  /** The same for one of `outputs`. Undefined gives it the shared setting again. */
  steerOutput(output: OutputChoice, change: OutputSettings, message?: string): void {
    this.#changeSettings(() => Object.assign(output, change));
    if (message) this.emit('remark', message);
  }

  /** Plays on the saved outputs, or on `auto`, unless the user has chosen. Says whether it does. */
  setSavedOutputs(saved: OutputChoice[] = AUTOMATIC): boolean {
    if (this.#areOutputsChosen || this.#recording?.hasBegun) return false;
    if (isDeepStrictEqual(saved, this.outputs)) return true;
    const old = this.#outputs;
    this.#outputs = saved.map((choice) => ({ choice: { ...choice } }));
    const closed = Promise.all(old.map((output) => this.#close(output)));
    this.#work = Promise.allSettled([this.#work, closed]).then(() => {});
    void this.#reconcile();
    return true;
  }

  /** Moves one output to another device. If that cannot be opened, it rejects and nothing changes. */
  async setPlayback(name: string, only?: OutputChoice): Promise<void> {
    const [output, second] = this.#outputs.filter(({ choice }) => choice === (only ?? choice));
    if (!output || second) {
      const names = this.outputs.map(({ playback }) => `--output ${shellWord(playback)}`);
      throw new BridgeError('INVALID_ARGUMENT', `say which output to move: ${names.join(' or ')}.`);
    }
    if (this.#outputs.some((other) => other !== output && other.choice.playback === name)) {
      throw new BridgeError('INVALID_ARGUMENT', `${shellWord(name)} is an output already.`);
    }
    if (!output.bridge) await checkCanSwitch('playback', name);
    await output.bridge?.setPlayback(name);
    output.choice.playback = name;
    this.#areOutputsChosen = true;
    await this.#finishSwitch();
  }

  /**
   * Moves every output to another capture, or none. `adopt` is called once that has worked, and
   * has later starts open the new one. `undo` names the present capture.
   */
  async setCapture(next: CaptureChoice, undo: CaptureChoice, adopt: () => void): Promise<void> {
    if (this.bridges.length === 0) await checkCanSwitch('capture', next.name);
    const moveAll = ({ name, options }: CaptureChoice) =>
      Promise.allSettled(this.bridges.map((bridge) => bridge.setCapture(name, options)));
    const results = await moveAll(next);
    const failure = results.find((result) => result.status === 'rejected');
    if (failure && results.some(({ status }) => status === 'fulfilled')) await moveAll(undo);
    if (failure) throw failure.reason;
    adopt();
    await this.#finishSwitch();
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

  /** Unlike a pause, these states keep no bridge. A recording needs its bridge while idle too. */
  get #isOff(): boolean {
    return this.#holds.has('stopped') || (this.#holds.has('idle') && !this.#recording?.hasBegun);
  }

  /** A start that is still waiting for the old device begins anew. */
  async #finishSwitch(): Promise<void> {
    const waiting = this.#outputs.filter(({ starting }) => starting);
    await Promise.all(waiting.map((output) => this.#close(output)));
    await this.#reconcile();
    this.emit('change');
    this.emit('switched');
  }

  #changeSettings(change: () => void): void {
    const snapshot = () => ({
      own: this.own,
      viewer: { ...this.#settings.viewer },
      effective: this.outputs.map((output) => this.effective(output)),
    });
    const before = snapshot();
    change();
    for (const [index, { bridge, choice }] of this.#outputs.entries()) {
      const old = before.effective[index];
      if (bridge && old) applySettings(bridge, old, this.effective(choice));
    }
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
    const isPaused = this.#holds.has('paused') || this.#holds.has('idle');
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
      const bridge = await this.#open(output.choice, { signal, onNotice });
      if (signal.aborted) return await bridge.stop();
      output.starting = undefined;
      output.bridge = bridge;
      catchUp(bridge, this.effective(output.choice));
      bridge.on('xrun', (side) => this.emit('xrun', side));
      bridge.on('state', (state) => {
        if (state !== 'stopped') this.#announceState();
        else if (output.bridge === bridge) {
          this.#fail(
            new BridgeError('DEVICE_FAILED', `The sound to ${output.choice.playback} has ended.`),
          );
        }
      });
      this.emit('started', bridge.stats());
      this.#announceState();
      // Not awaited, since a FIFO's reader may be a long time coming.
      if (output === this.#outputs[0]) void this.#record(bridge);
    } catch (error) {
      if (!signal.aborted) this.#fail(error);
    }
  }

  async #record(bridge: Bridge): Promise<void> {
    try {
      const recording = await this.#recording?.begin(bridge);
      if (recording) this.emit('recording', recording);
    } catch (error) {
      if (bridge.state !== 'stopped') this.#fail(error);
    }
  }

  /** One output that cannot play ends them all: half of what was asked for would hide the fault. */
  #fail(error: unknown): void {
    if (this.#isOff) return;
    this.#recording?.abandon();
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
