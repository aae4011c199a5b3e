import type { Notice } from '../base/notice.js';
import type { PcmLocator } from '../devices/locator/pcm-locator.js';
import { type BranchWiring, type NativePump, pumpAddon } from '../native/pump.js';
import { Capture, type CaptureOptions } from './capture.js';
import type { TapStream } from './tap.js';
import { Ticker } from './ticker.js';
import { TICK_SECONDS } from './timing.js';
import { Unmuter } from './unmuter.js';

/** One of the bridges that play a capture. */
export interface CaptureUser {
  readonly paceSeconds: number;
  readonly wantsUnmute: boolean;
  readonly taps: ReadonlySet<TapStream>;
  /** Returns how long the next tick may wait. */
  tick(now: number): number;
  wiring(): BranchWiring | undefined;
  notify(notice: Notice): void;
  /** Closes its output at once. */
  disconnect(): void;
}

const instances = new Set<SharedCapture>();

/** `process.exit()` runs no finalizer, so this is the last chance to restore a control. */
function closeAll(): void {
  for (const instance of instances) instance.close();
}

/**
 * The one instance for a physical capture: made by its first user, found by the next, and closed
 * by the last. It has the real-time thread, and the one timer that drives all its users.
 */
export class SharedCapture {
  readonly capture: Capture;
  readonly #pump: NativePump = new (pumpAddon().Pump)();
  readonly #users = new Set<CaptureUser>();
  readonly #unmuter = new Unmuter();
  #mayBeMuted = false;
  #wired: unknown[] = [];
  readonly ticker: Ticker = new Ticker(this.#pump, (now) => this.#tick(now));

  /** The oldest one, since two can come to mean one device when that is plugged in. */
  static #find(locator: PcmLocator): SharedCapture | undefined {
    if (instances.size === 0) return undefined;
    const key = locator.key();
    const same = [...instances].filter(({ capture }) => capture.port.locator.key() === key);
    return same.find(({ capture }) => capture.port.isOpen) ?? same[0];
  }

  static acquire(locator: PcmLocator, options: CaptureOptions, user: CaptureUser): SharedCapture {
    const instance = SharedCapture.#find(locator) ?? new SharedCapture(locator, options);
    instance.#users.add(user);
    instance.#mayBeMuted ||= user.wantsUnmute;
    instance.ticker.soon();
    return instance;
  }

  private constructor(locator: PcmLocator, options: CaptureOptions) {
    this.capture = new Capture(locator, options);
    if (instances.size === 0) process.on('exit', closeAll);
    instances.add(this);
  }

  get isRealtime(): boolean {
    return instances.has(this) && this.#pump.isRealtime();
  }

  get userCount(): number {
    return this.#users.size;
  }

  /** Another instance that this one's users belong to. */
  twin(): SharedCapture | undefined {
    if (instances.size < 2 || this.capture.port.isOpen) return undefined;
    const found = SharedCapture.#find(this.capture.port.locator);
    return found === this ? undefined : found;
  }

  release(user: CaptureUser): void {
    if (!this.#users.delete(user)) return;
    user.disconnect();
    if (this.#users.size === 0) this.close();
    else this.#rewire();
  }

  /** Frees what the real-time thread has let go of. Devices close only then. */
  collect(): void {
    if (instances.has(this)) this.#pump.collect();
  }

  /** Reads as often as its most hurried user needs. */
  updatePace(): void {
    this.capture.setPace(Math.min(...[...this.#users].map(({ paceSeconds }) => paceSeconds)));
  }

  close(): void {
    if (!instances.delete(this)) return;
    if (instances.size === 0) process.off('exit', closeAll);
    this.ticker.stop();
    for (const user of this.#users) user.disconnect();
    this.#users.clear();
    this.capture.close();
    this.#pump.close();
    this.#unmuter.restore();
  }

  #tick(now: number): number {
    this.collect();
    // An open capture's reports must be drained first: they are of the pace that it had.
    if (!this.capture.source) this.updatePace();
    this.capture.tick(now);
    this.#unmuteWhenDue();
    let waitSeconds = Math.min(...[...this.#users].map((user) => user.tick(now)));
    if (!instances.has(this)) return waitSeconds;

    for (const tap of this.#taps()) {
      const { source, rate, channels } = this.capture;
      if (source && (tap.rate !== rate || tap.channels !== channels)) tap.finish();
      else tap.deliver();
      waitSeconds = Math.min(waitSeconds, TICK_SECONDS.watchful);
    }
    this.#rewire();
    return Math.min(waitSeconds, this.capture.port.tickSeconds);
  }

  /** Between opening and starting: udev has granted access by then, and no sample is missed. */
  #unmuteWhenDue(): void {
    const { isOpen, outage, locator } = this.capture.port;
    if (!isOpen) this.#mayBeMuted ||= outage !== 'no-data';
    if (!isOpen || !this.#mayBeMuted) return;
    this.#mayBeMuted = false;
    const askers = [...this.#users].filter(({ wantsUnmute }) => wantsUnmute);
    for (const notice of askers.length > 0 ? this.#unmuter.unmute(locator) : []) {
      for (const user of askers) user.notify(notice);
    }
  }

  #taps(): TapStream[] {
    return [...this.#users].flatMap(({ taps }) => [...taps]).filter(({ native }) => native);
  }

  #rewire(): void {
    const { source, rate } = this.capture;
    const outputs = [...this.#users].flatMap((user) => user.wiring() ?? []);
    const taps = this.#taps().flatMap(({ native }) => native ?? []);
    const parts = [source, rate, ...outputs.flatMap((each) => Object.values(each)), ...taps];
    const isSame =
      parts.length === this.#wired.length && parts.every((part, i) => part === this.#wired[i]);
    if (isSame) return;
    this.#wired = parts;
    this.#pump.connect({ capture: source, rate, branches: outputs, taps });
  }
}
