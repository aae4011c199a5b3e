import type { Side } from '../base/formats.js';
import type { PendingNotice } from '../base/notice.js';
import { trace } from '../base/trace.js';
import type { PcmLocator } from '../devices/locator/pcm-locator.js';
import { readIntervalSeconds, tightFloorMs } from '../latency/floor/budget.js';
import { LatencyLoop, type LoopFigures, type LoopStep } from '../latency/latency-loop.js';
import type { LatencyTarget } from '../latency/latency-target.js';
import { type BranchTiming, lastFloorParts, measuredFloorParts } from '../latency/stream-timing.js';
import type { BranchWiring } from '../native/pump.js';
import type { Capture } from './capture.js';
import { LoopTrace } from './loop-trace.js';
import { FaultAnnouncer } from './notices/fault-announcer.js';
import { RateAnnouncer } from './notices/signal-announcer.js';
import { targetNotice } from './notices/target-notice.js';
import { FADE_TIMEOUT_SECONDS, Playback } from './playback.js';
import type { TapStream } from './tap.js';
import { TICK_SECONDS, tickSecondsOf } from './ticker.js';

/** With a long latency, both devices run well before the first sound is due. */
const FIRST_SOUND_TIMEOUT_SECONDS = 0.3;
/** A recording starts a second behind the capture, and its queue takes that in a few steps. */
const RECORDING_CATCH_UP_SECONDS = 0.3;

export interface BranchOptions {
  unmute?: boolean | undefined;
  rtkit?: boolean | undefined;
  pickChannels?: readonly number[] | undefined;
  swapChannels?: boolean | undefined;
  removeDc?: boolean | undefined;
}

export interface BranchSettings {
  readonly playback: PcmLocator;
  readonly options: BranchOptions;
  readonly target: LatencyTarget;
  /** It plays into a file, so it has no say in how the capture is driven. */
  readonly isRecording?: boolean;
}

/** What happened in one tick. */
export interface BranchEvents {
  notices: PendingNotice[];
  /** The side that was late, for each break in the sound. */
  xruns: Side[];
}

type State =
  /** A device is not moving. */
  | { name: 'waiting' }
  /** Both move, and the sound is held back until the floor is known. */
  | { name: 'measuring'; floorKnownSince: number | undefined }
  | { name: 'playing' }
  | { name: 'fading'; until: number };

/** The way from an engine's capture to one playback. It begins silent, with its playback closed. */
export class Branch {
  readonly settings: BranchSettings;
  readonly playback: Playback;
  /** A tap may be fed by one engine at a time, though by several of its branches. */
  taps: ReadonlySet<TapStream> = new Set();
  readonly #listener: (events: BranchEvents) => void;
  readonly #loop: LatencyLoop;
  readonly #faultAnnouncer: FaultAnnouncer;
  readonly #rateAnnouncer: RateAnnouncer;
  readonly #trace = new LoopTrace();
  #state: State = { name: 'waiting' };
  #hasPlayed = false;
  #mayOpenPlayback = false;
  /** Since when the pump has been playing sound. Infinite while it does not. */
  #soundSince = Infinity;
  #gain = 0;
  #lookaheadSeconds = 0;
  #lastStep: LoopStep | undefined;
  #events: BranchEvents = { notices: [], xruns: [] };

  constructor(settings: BranchSettings, listener: (events: BranchEvents) => void) {
    this.settings = settings;
    this.#listener = listener;
    this.playback = new Playback(settings.playback, settings.target);
    this.#loop = new LatencyLoop(settings.target);
    this.#faultAnnouncer = new FaultAnnouncer(this.playback.connection);
    this.#rateAnnouncer = new RateAnnouncer(this.playback.connection);
  }

  get state(): State['name'] {
    return this.#state.name;
  }

  get hasPlayed(): boolean {
    return this.#hasPlayed;
  }

  get hasNewXruns(): boolean {
    return this.#events.xruns.length > 0;
  }

  /** Undefined before the first tick. */
  get figures(): LoopFigures | undefined {
    return this.#lastStep?.figures;
  }

  openPlayback(): void {
    this.#mayOpenPlayback = true;
  }

  /** Heard without waiting for a tick. */
  setGain(gain: number): void {
    this.#gain = this.state === 'fading' ? 0 : gain;
    this.publish();
  }

  /** A recording is not faded: the pump hands over all of its last sound when it is unwired. */
  fadeOut(now: number, isAtOnce: boolean): void {
    const { isRecording, target } = this.settings;
    const timeoutSeconds =
      FADE_TIMEOUT_SECONDS + (isRecording ? target.ms / 1000 + RECORDING_CATCH_UP_SECONDS : 0);
    this.#enter({ name: 'fading', until: isAtOnce ? now : now + timeoutSeconds });
    if (!isRecording) this.setGain(0);
  }

  // The steps of a tick, in the order in which the engine takes them.

  pollPlayback(now: number, capture: Capture): void {
    if (!this.#mayOpenPlayback) return;
    this.#events.xruns.push(...this.playback.poll(now, capture.hasCycles));
    this.#soundSince = this.playback.status?.isPlaying ? Math.min(this.#soundSince, now) : Infinity;
    this.#lookaheadSeconds = this.playback.status?.lookaheadSeconds || this.#lookaheadSeconds;
  }

  readIntervalSeconds(capture: Capture): number {
    const parts = lastFloorParts(this.#timing(capture));
    return readIntervalSeconds(this.settings.target.requestedMs, parts);
  }

  floorMs(capture: Capture): number | undefined {
    const parts = measuredFloorParts(this.#timing(capture));
    return parts && tightFloorMs(parts);
  }

  stepLoop(now: number, capture: Capture): void {
    const { playback } = this;
    const step = this.#loop.step({
      now,
      ...this.#timing(capture),
      status: playback.status,
      xruns: this.#events.xruns.length,
      isInterrupted: this.#hasFault(capture),
    });
    this.#lastStep = step;
    this.#enter(this.#nextState(now, capture, step));
    this.#trace.add(now, step, capture, playback);
    if (!step.change) return;
    const connections = { capture: capture.connection, playback: playback.connection };
    this.tell([targetNotice(step.change, connections)]);
  }

  publish(): void {
    const setpoint = this.#lastStep?.setpoint;
    const volume = this.playback.isAboutToReopen ? 0 : this.#gain;
    if (setpoint) this.playback.connection.stream?.publish({ ...setpoint, volume });
  }

  /** For when there is no memory for a longer latency. */
  limitLatency(longestMs: number): void {
    const { target } = this.settings;
    if (target.requestedMs <= longestMs) return;
    const message = `There is not enough memory for a latency of ${target.requestedMs} ms. Holding ${longestMs} ms.`;
    this.tell([{ code: 'SHORT_OF_RESOURCES', message }]);
    target.request(longestMs);
  }

  /** Whether the last sound has left the device, or is no longer waited for. */
  hasFadedOut(now: number, capture: Capture): boolean {
    if (this.#state.name !== 'fading') return false;
    if (now >= this.#state.until) return true;
    if (!this.settings.isRecording) return this.playback.isQuiet();
    // In a capture's first second, a recording's sound is not due yet, and would be lost.
    return now - this.#soundSince > RECORDING_CATCH_UP_SECONDS || !capture.connection.isMoving;
  }

  wiring(capture: Capture): BranchWiring | undefined {
    const branch = this.playback.connection.stream;
    const { options } = this.settings;
    const { pickChannels, swapChannels = false, removeDc = capture.sound.hasDcOffset } = options;
    const playbackRate = this.playback.timing.nominalRate;
    return branch && { branch, playbackRate, pickChannels, swapChannels, removeDc };
  }

  tickSeconds(capture: Capture): number {
    const isMeasured = this.state === 'playing' && this.figures?.minimumLatencyMs !== null;
    const isStarting = !isMeasured && !this.#hasFault(capture);
    const isFading = this.state === 'fading' || this.playback.isAboutToReopen;
    if (isStarting || isFading) return TICK_SECONDS.brisk;
    if (this.#lastStep?.isInDoubt) return TICK_SECONDS.watchful;
    // While a device is away there is no latency to hold.
    const mayRest = this.#lastStep?.isAtRest || this.#hasFault(capture);
    const ownSeconds = mayRest ? TICK_SECONDS.resting : TICK_SECONDS.steady;
    return Math.min(ownSeconds, tickSecondsOf(this.playback.connection));
  }

  tell(notices: readonly PendingNotice[]): void {
    this.#events.notices.push(...notices);
  }

  announcePlayback(now: number): void {
    this.tell(this.settings.playback.takeNotices?.() ?? []);
    this.tell(this.#faultAnnouncer.poll(now, this.#hasPlayed));
    const { nominalRate, claimedRate } = this.playback.timing;
    const rateNotice = this.#rateAnnouncer.poll(nominalRate, claimedRate);
    if (rateNotice) this.tell([rateNotice]);
  }

  deliver(): void {
    const events = this.#events;
    this.#events = { notices: [], xruns: [] };
    if (this.state !== 'fading') this.#listener(events);
  }

  /** Closes the playback at once. Another engine may open it again. */
  disconnect(): void {
    this.playback.connection.close();
  }

  #timing(capture: Capture): BranchTiming {
    const lookaheadSeconds = this.#lookaheadSeconds;
    return { capture: capture.timing, playback: this.playback.timing, lookaheadSeconds };
  }

  #hasFault(capture: Capture): boolean {
    return Boolean(capture.connection.fault ?? this.playback.connection.fault);
  }

  #nextState(now: number, capture: Capture, { setpoint, figures }: LoopStep): State {
    const state = this.#state;
    if (state.name === 'fading') return state;
    const areMoving = capture.connection.isMoving && this.playback.connection.isMoving;
    if (!areMoving) return { name: 'waiting' };
    if (state.name === 'playing') return state;
    if (setpoint.targetSeconds === 0) return { name: 'measuring', floorKnownSince: undefined };
    const floorKnownSince = (state.name === 'measuring' ? state.floorKnownSince : now) ?? now;
    const isDue = now - floorKnownSince > FIRST_SOUND_TIMEOUT_SECONDS;
    const isHeard = figures.latencyMs !== null;
    return isHeard || isDue ? { name: 'playing' } : { name: 'measuring', floorKnownSince };
  }

  #enter(state: State): void {
    if (state.name !== this.state)
      trace(() => `to ${this.settings.playback.label()}: ${state.name}`);
    this.#state = state;
    this.#hasPlayed ||= state.name === 'playing';
  }
}
