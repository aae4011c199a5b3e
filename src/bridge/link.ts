import type { Side } from '../base/formats.js';
import type { Notice } from '../base/notice.js';
import type { PcmLocator } from '../devices/locator/pcm-locator.js';
import { playbackPeriodSeconds } from '../latency/latency-budget.js';
import type { LatencyTarget } from '../latency/latency-target.js';
import type { BranchWiring } from '../native/pump.js';
import { Announcer } from './announcer.js';
import type { Capture } from './capture.js';
import { Playback, type PlaybackStatus } from './playback.js';
import { CLOSE_PATIENCE_SECONDS, isAnyDeviceClosing } from './port.js';
import { Regulator } from './regulator.js';
import { type CaptureUser, SharedCapture } from './shared-capture.js';
import type { TapStream } from './tap.js';
import type { Ticker } from './ticker.js';
import { awaitBriefly, TICK_SECONDS } from './timing.js';
import type { BridgeOptions } from './types.js';

/** The longest queue of a playback device, and the fade. */
const FADE_PATIENCE_SECONDS = 0.35;
/** With a long latency, both devices run well before the first sound is due. */
const FIRST_SOUND_PATIENCE_SECONDS = 0.3;

/** What outlives a link: the bridge's devices, settings and ears. */
export interface LinkOwner {
  readonly locators: Record<Side, PcmLocator>;
  readonly options: BridgeOptions;
  readonly target: LatencyTarget;
  readonly taps: ReadonlySet<TapStream>;
  gain(): number;
  /** Called on each tick, before anything is announced. It may close the link. */
  onTick(): void;
  onNotice(notice: Notice): void;
  onXrun(side: Side): void;
}

/** A bridge's hold on its two devices, from a start or a resume until a pause or the stop. */
export class Link implements CaptureUser {
  readonly playback: Playback;
  readonly regulator: Regulator;
  /** Both devices run, and the sound is on its way. */
  isCarrying = false;
  readonly #owner: LinkOwner;
  readonly #announcer = new Announcer((notice) => this.notify(notice));
  #shared: SharedCapture;
  #readySince: number | undefined;
  #hasCarried = false;
  #isClosing = false;

  constructor(owner: LinkOwner) {
    this.#owner = owner;
    this.playback = new Playback(owner.locators.playback);
    this.regulator = new Regulator(owner.target);
    this.#shared = SharedCapture.acquire(owner.locators.capture, owner.options, this);
  }

  get capture(): Capture {
    return this.#shared.capture;
  }

  get isRealtime(): boolean {
    return this.#shared.isRealtime;
  }

  get paceSeconds(): number {
    return this.regulator.paceSeconds;
  }

  get wantsUnmute(): boolean {
    return this.#owner.options.unmute === true;
  }

  get taps(): ReadonlySet<TapStream> {
    return this.#owner.taps;
  }

  get ticker(): Ticker {
    return this.#shared.ticker;
  }

  /** Has a new volume heard without waiting for a tick. */
  steer(): void {
    const volume = this.#isClosing ? 0 : this.#owner.gain();
    this.playback.output?.publish(this.regulator.steering(this.playback, volume));
  }

  /** Fades out, and resolves when the devices that nobody else uses are closed. */
  async close(): Promise<void> {
    this.#isClosing = true;
    this.steer();
    await awaitBriefly(() => this.playback.isQuiet(), FADE_PATIENCE_SECONDS);
    this.#shared.release(this);
    await awaitBriefly(() => {
      this.#shared.collect();
      return !isAnyDeviceClosing();
    }, CLOSE_PATIENCE_SECONDS);
  }

  tick(now: number): number {
    if (this.#isClosing) return TICK_SECONDS.steady;
    if (this.#shared.twin()) {
      this.#shared.release(this);
      this.#shared = SharedCapture.acquire(this.capture.port.locator, this.#owner.options, this);
      return TICK_SECONDS.steady;
    }

    const periodSeconds = playbackPeriodSeconds(this.#owner.target.requestedMs);
    const status = this.playback.tick(now, periodSeconds);
    this.#countXruns(now, status);
    this.#regulate(now, periodSeconds, status);

    const isReady = this.capture.isMoving && this.playback.isMoving && this.regulator.hasFloor;
    this.#readySince = isReady ? (this.#readySince ?? now) : undefined;
    const isDue = now - (this.#readySince ?? now) > FIRST_SOUND_PATIENCE_SECONDS;
    this.isCarrying = isReady && (isDue || this.isCarrying || this.regulator.hasLatency);
    this.#owner.onTick();
    // Until the capture has been tried, the owner cannot say whether it will wait for anything.
    if (this.#isClosing || this.capture.port.isUntried) return this.#tickSeconds();

    for (const { port } of [this.capture, this.playback]) {
      this.#announcer.watchPort(now, port, !this.#hasCarried);
    }
    this.#announcer.watchCapture(this.capture);
    this.#hasCarried ||= this.isCarrying;
    return this.#tickSeconds();
  }

  wiring(): BranchWiring | undefined {
    const { output } = this.playback;
    const { swapChannels = false, removeDc = this.capture.hasDcOffset } = this.#owner.options;
    return output && { branch: output, swapChannels, removeDc };
  }

  notify(notice: Notice): void {
    this.#owner.onNotice(notice);
  }

  disconnect(): void {
    this.playback.close();
  }

  #countXruns(now: number, status: PlaybackStatus | undefined): void {
    const { target } = this.#owner;
    for (const side of ['capture', 'playback'] as const) {
      for (let count = status?.newXruns[side] ?? 0; count > 0; count--) {
        target.noteXrun(now);
        this.#owner.onXrun(side);
      }
    }
    const { capture, playback } = this;
    if (capture.port.outage || playback.port.outage || capture.isRateInDoubt) target.forgetXruns();
  }

  #regulate(now: number, periodSeconds: number, status: PlaybackStatus | undefined): void {
    const { capture, playback, regulator } = this;
    regulator.noteOutput(now, playback, status);
    this.#shared.updatePace();
    regulator.measure(capture, playback);
    if (regulator.isRequestTooLow) {
      // Opening a capture anew would break the sound of its other users.
      if (this.#shared.userCount === 1) capture.refine();
      playback.refine(periodSeconds);
      regulator.measure(capture, playback);
    }
    const change = regulator.retarget(now);
    if (change && regulator.granularity) {
      this.#announcer.tellTarget(change, regulator.granularity, capture.port, playback.port);
    }
    regulator.control(now, capture, playback, status);
    this.steer();
  }

  #tickSeconds(): number {
    const isOut = this.capture.port.outage || this.playback.port.outage;
    const isSettled = this.isCarrying && this.regulator.granularity;
    if (!isOut && !isSettled) return TICK_SECONDS.brisk;
    const ownSeconds = this.regulator.isAtRest ? TICK_SECONDS.resting : TICK_SECONDS.steady;
    return Math.min(ownSeconds, this.playback.port.tickSeconds);
  }
}
