import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { onSide } from '../base/errors.js';
import type { Side } from '../base/formats.js';
import type { Notice, PendingNotice } from '../base/notice.js';
import { waitUntil } from '../base/time.js';
import type { PcmLocator } from '../devices/locator/pcm-locator.js';
import { Branch, type BranchEvents } from '../engine/branch.js';
import { Engine } from '../engine/engine.js';
import type { TapStream } from '../engine/tap.js';
import { LatencyTarget } from '../latency/latency-target.js';
import { bridgeCapture, bridgePlayback } from '../pcm/locate.js';
import { awaitCandidates } from '../pcm/opener.js';
import {
  checkCanOpen,
  isInTheWay,
  isPlayingOn,
  type SwitchVerdict,
  stoppedError,
  switchVerdict,
} from './device-checks.js';
import { withCaptureOptions } from './options.js';
import { Recorder, type Sound } from './recorder.js';
import type { BridgeOptions, CaptureOptions } from './types.js';

const SHORTAGE_RETRY_MS = 100;

interface Route extends Readonly<Record<Side, PcmLocator>> {
  readonly options: BridgeOptions;
}

/** A silent branch on a new route, which replaces the bridge's branch if its device works. */
interface Trial {
  readonly branch: Branch;
  /** Held back, since the caller hears of a failure through the rejection alone. */
  readonly notices: PendingNotice[];
}

type Listener = (branch: Branch, events: BranchEvents) => void;

/** Keeps a bridge's branch, taps and recordings on its route, and moves them to another. */
export class Router {
  readonly #listener: Listener;
  readonly #taps = new Set<TapStream>();
  /** Each with the branch that feeds it, while the bridge has a capture. */
  readonly #recorders = new Map<Recorder, Branch | undefined>();
  readonly #closed = new AbortController();
  #route: Route;
  #target: LatencyTarget;
  #gain = 1;
  /** Undefined while the bridge is paused or stopped. */
  #branch: Branch | undefined;
  #trial: Trial | undefined;
  #released: Promise<void> = Promise.resolve();
  #recordersStopped: Promise<void> = Promise.resolve();
  #lastSwitch: Promise<unknown> = Promise.resolve();

  constructor(out: string, cap: string, options: BridgeOptions, listener: Listener) {
    const capture = this.#locateCapture(cap, options);
    const playback = onSide('playback', () => bridgePlayback(out, capture));
    this.#route = { capture, playback, options };
    this.#target = new LatencyTarget(options.latencyMs);
    this.#listener = listener;
  }

  get branch(): Branch | undefined {
    return this.#branch;
  }

  get engine(): Engine | undefined {
    return this.#branch && Engine.of(this.#branch);
  }

  get target(): LatencyTarget {
    return this.#target;
  }

  get playbackLabel(): string {
    return this.#route.playback.label();
  }

  /** Resolves when every earlier branch has given its devices back. */
  get released(): Promise<void> {
    return this.#released;
  }

  setGain(gain: number): void {
    this.#gain = gain;
    this.#branch?.setGain(gain);
  }

  setLatency(latencyMs: number): void {
    this.#target.request(latencyMs);
    this.#trial?.branch.settings.target.request(latencyMs);
    this.engine?.tickSoon();
  }

  addTap(tap: TapStream): void {
    this.#taps.add(tap.once('close', () => this.#taps.delete(tap)));
    this.engine?.tickSoon();
  }

  async record(
    file: string | number,
    sound: Sound,
    overwrite: boolean,
    tell: (notice: Notice) => void,
  ): Promise<Recorder> {
    const { signal } = this.#closed;
    const channels = this.#route.options.pickChannels ? 2 : sound.channels;
    const host = { tell, remove: (recorder: Recorder) => this.#removeRecorder(recorder) };
    const recorder = await Recorder.open(file, { ...sound, channels }, host, { overwrite, signal });
    this.#recorders.set(recorder, undefined);
    if (signal.aborted) await recorder.stop();
    else if (this.engine && this.#branch?.state !== 'fading') this.#feedRecorders();
    return recorder;
  }

  connect(): Promise<void> {
    return this.#takeOver(this.#createBranch(this.#route, this.#target), this.#route);
  }

  disconnect(): void {
    this.#release(this.#branch);
    this.#release(this.#trial?.branch);
    this.#releaseRecorders({ isAtOnce: false });
    this.#branch = this.#trial = undefined;
  }

  /** Call it after the last `disconnect`. */
  async close(): Promise<void> {
    this.#closed.abort();
    for (const tap of this.#taps) tap.finish();
    for (const recorder of this.#recorders.keys()) void recorder.stop();
    await Promise.all([this.#released, this.#recordersStopped]);
  }

  switchPlayback(name: string): Promise<void> {
    return this.#switch('playback', (route) => ({
      ...route,
      playback: onSide('playback', () => bridgePlayback(name, route.capture)),
    }));
  }

  switchCapture(name: string, captureOptions: CaptureOptions | undefined): Promise<void> {
    return this.#switch('capture', (route) => {
      const options = withCaptureOptions(route.options, captureOptions ?? route.options);
      return { ...route, capture: this.#locateCapture(name, options), options };
    });
  }

  /** At each open, the playback of that time decides whether to capture through the sound server. */
  #locateCapture(name: string, options: BridgeOptions): PcmLocator {
    return onSide('capture', () => bridgeCapture(name, options, () => this.#route.playback));
  }

  /** Switches run one after another, each from the route that the one before has left. */
  #switch(side: Side, change: (route: Route) => Route): Promise<void> {
    const { signal } = this.#closed;
    const switched = this.#lastSwitch.then(async () => {
      if (signal.aborted) throw stoppedError();
      const next = change(this.#route);
      // A pause or resume interrupts an attempt, and the next is made in the new state.
      for (let isDone = false; !isDone; ) {
        await awaitCandidates(next[side], signal);
        if (!signal.aborted) await this.#released;
        if (signal.aborted) throw stoppedError();
        const old = this.#branch;
        isDone = await (old ? this.#move(old, side, next) : this.#switchWhilePaused(side, next));
      }
    });
    this.#lastSwitch = switched.catch(() => {});
    return switched;
  }

  async #switchWhilePaused(side: Side, next: Route): Promise<boolean> {
    await checkCanOpen(next[side], side, next.options, this.#closed.signal);
    if (this.#branch || this.#closed.signal.aborted) return false;
    this.#route = next;
    return true;
  }

  /**
   * Opens the new device while the old route plays, unless the old route holds that very device.
   * Returns false if a pause or a stop came in between.
   */
  async #move(old: Branch, side: Side, next: Route): Promise<boolean> {
    if (this.#isAlreadyOn(old, side, next)) return true;
    const connection = (side === 'capture' ? this.engine?.capture : old.playback)?.connection;
    const mustMakeWay = connection !== undefined && isInTheWay(connection, next[side]);
    const branch = this.#createBranch(next, this.#target.copy());
    const trial: Trial = { branch, notices: [] };
    this.#trial = trial;
    const isInterrupted = (): boolean => this.#trial !== trial;
    let verdict: SwitchVerdict | undefined;
    try {
      // For a new playback the trial joins first, so that the capture and its past sound are kept.
      if (side === 'playback') this.#join(branch, next).taps = this.#taps;
      if (mustMakeWay && side === 'capture') this.#releaseRecorders({ isAtOnce: true });
      if (mustMakeWay) await this.#release(old);
      if (isInterrupted()) return false;
      if (side === 'capture') this.#join(branch, next);
      // A card has to be handed over, but a sound server takes a second stream beside the old one.
      if (side === 'playback' || old.playback.connection.format?.isServer) branch.openPlayback();
      await waitUntil(() => {
        verdict = isInterrupted() ? undefined : switchVerdict(branch, side, next.options);
        return isInterrupted() || verdict !== undefined;
      }, Infinity);
      if (isInterrupted()) return false;
      if (verdict !== 'works') throw await verdict;
    } catch (error) {
      if (!isInterrupted()) await this.#giveUp(trial, side, mustMakeWay);
      throw error;
    }
    await this.#adopt(trial, side, next);
    return true;
  }

  #isAlreadyOn(branch: Branch, side: Side, next: Route): boolean {
    if (side === 'playback') return isPlayingOn(branch.playback.connection, next.playback);
    const { capture, options } = this.#route;
    const areOptionsSame = isDeepStrictEqual(withCaptureOptions(options, options), next.options);
    return areOptionsSame && capture.key() === next.capture.key();
  }

  async #adopt({ branch, notices }: Trial, side: Side, route: Route): Promise<void> {
    this.#trial = undefined;
    // The old branch has passed on the notices about a capture that stays.
    const news = side === 'capture' ? notices : notices.map(unlessAboutCapture);
    this.#listener(branch, { notices: news, xruns: [] });
    this.#release(this.#branch);
    if (side === 'capture') this.#releaseRecorders({ isAtOnce: true });
    await this.#takeOver(branch, route);
    await this.#untilSettled(branch);
  }

  async #giveUp(trial: Trial, side: Side, hasMadeWay: boolean): Promise<void> {
    this.#trial = undefined;
    const released = this.#release(trial.branch);
    if (!hasMadeWay) return released;
    const branch = this.#createBranch(this.#route, this.#target);
    if (side === 'playback') this.#join(branch, this.#route).taps = this.#taps;
    // The capture's engine may have closed, and making a new one fails while memory is short.
    const hasFailed = (): Promise<boolean> =>
      this.#takeOver(branch, this.#route).then(
        () => false,
        () => true,
      );
    while (await hasFailed()) {
      await sleep(SHORTAGE_RETRY_MS);
      if (this.#branch !== branch) return;
    }
    await this.#untilSettled(branch);
  }

  /** Makes it the bridge's branch. It gets the devices and taps once earlier branches have let go. */
  async #takeOver(branch: Branch, route: Route): Promise<void> {
    this.#branch = branch;
    this.#route = route;
    this.#target = branch.settings.target;
    branch.setGain(this.#gain);
    await this.#released;
    if (this.#branch !== branch) return;
    if (!Engine.of(branch)) this.#join(branch, route);
    branch.taps = this.#taps;
    branch.openPlayback();
    this.#feedRecorders();
  }

  #feedRecorders(): void {
    for (const [recorder, branch] of this.#recorders) {
      if (branch) continue;
      const created = recorder.createBranch(this.#route.options);
      this.#recorders.set(recorder, this.#join(created, this.#route));
    }
  }

  /** A switch does not wait for a recording whose first sound is still to come. */
  #releaseRecorders({ isAtOnce }: { isAtOnce: boolean }): void {
    for (const [recorder, branch] of this.#recorders) {
      this.#release(branch, isAtOnce);
      this.#recorders.set(recorder, undefined);
    }
  }

  #removeRecorder(recorder: Recorder): Promise<void> {
    const branch = this.#recorders.get(recorder);
    this.#recorders.delete(recorder);
    this.#recordersStopped = this.#recordersStopped.then(() => recorder.stop());
    return this.#release(branch);
  }

  /** Resolves when the branch plays, waits for a device, or has been replaced. */
  #untilSettled(branch: Branch): Promise<void> {
    const hasFault = (): boolean =>
      Boolean(branch.playback.connection.fault ?? this.engine?.capture.connection.fault);
    return waitUntil(
      () => this.#branch !== branch || branch.state === 'playing' || hasFault(),
      Infinity,
    );
  }

  #createBranch({ playback, options }: Route, target: LatencyTarget): Branch {
    const branch: Branch = new Branch({ playback, options, target }, (events) => {
      if (branch === this.#branch) this.#listener(branch, events);
      else if (branch === this.#trial?.branch) this.#trial.notices.push(...events.notices);
    });
    return branch;
  }

  #join(branch: Branch, { capture, options }: Route): Branch {
    Engine.join(branch, capture, options);
    return branch;
  }

  #release(branch: Branch | undefined, isAtOnce = false): Promise<void> {
    const removed = branch && Engine.of(branch)?.remove(branch, isAtOnce);
    if (removed) this.#released = this.#released.then(() => removed);
    return this.#released;
  }
}

async function unlessAboutCapture(
  pending: PendingNotice,
): Promise<Awaited<PendingNotice> | undefined> {
  const notice = await pending;
  return notice?.side === 'capture' ? undefined : notice;
}
