import { BridgeError } from '../base/errors.js';
import { nowSeconds } from '../base/time.js';
import { onServerChange } from '../desktop/server-watch.js';
import type { PcmLocator } from '../devices/locator/pcm-locator.js';
import type { DeadlineThread } from '../native/pump.js';
import type { PcmConnection } from '../pcm/connection.js';
import { shortageOf, waitForClosingPcms } from '../pcm/opener.js';
import type { Branch } from './branch.js';
import { Capture, type CaptureOptions } from './capture.js';
import { FaultAnnouncer } from './notices/fault-announcer.js';
import { SignalAnnouncer } from './notices/signal-announcer.js';
import { PriorityKeeper } from './priority.js';
import { Pump } from './pump.js';
import type { TapStream } from './tap.js';
import { TICK_SECONDS, Ticker, tickSecondsOf } from './ticker.js';
import { Unmuter } from './unmuter.js';

/** Every engine that is open, oldest first. */
const engines = new Set<Engine>();

/** `process.exit()` runs no finalizer, so this is the last chance to close the devices. */
function closeAll(): void {
  for (const engine of engines) engine.close();
}

function describeShortage(error: unknown): string {
  return `This process is short of memory, threads or file descriptors (${shortageOf(error).reason}).`;
}

/**
 * One capture, its pump, its timer and its branches. The first branch of a capture makes it, later
 * ones find it, and it closes when the last has faded out.
 */
export class Engine {
  readonly capture: Capture;
  // An alarm ticks after a delay: trouble that a tick cannot see yet would raise it again in a loop.
  readonly #pump: Pump = new Pump(() => this.#ticker.within(TICK_SECONDS.waiting));
  readonly #ticker: Ticker = new Ticker(
    () => this.#pump.armAlarm(),
    (now) => this.#tick(now),
  );
  readonly #unmuter = new Unmuter();
  readonly #priorityKeeper = new PriorityKeeper();
  readonly #stopFollowingServer = onServerChange(() => this.tickSoon());
  readonly #faultAnnouncer: FaultAnnouncer;
  readonly #signalAnnouncer: SignalAnnouncer;
  #branches: Branch[] = [];
  #isShortOfResources = false;
  /** For each fading branch, what to call when it has been removed. */
  readonly #onRemoved = new Map<Branch, () => void>();
  /** Undefined until the engine closes. */
  #mutesRestored: Promise<void> | undefined;

  /** Adds a branch to the engine of that capture. `options` count only if this makes the engine. */
  static join(branch: Branch, locator: PcmLocator, options: CaptureOptions): void {
    const engine = Engine.#find(locator) ?? Engine.#create(locator, options);
    engine.#add(branch);
  }

  static #create(locator: PcmLocator, options: CaptureOptions): Engine {
    try {
      return new Engine(locator, options);
    } catch (cause) {
      if (cause instanceof BridgeError) throw cause;
      throw new BridgeError(
        'DEVICE_FAILED',
        `${describeShortage(cause)} Free some, and try again.`,
        { cause },
      );
    }
  }

  static of(branch: Branch): Engine | undefined {
    return [...engines].find((engine) => engine.#branches.includes(branch));
  }

  /** Two names can turn out to be one device once it is plugged in. The engine that opened it wins. */
  static #find(locator: PcmLocator): Engine | undefined {
    if (engines.size === 0) return undefined;
    const key = locator.key();
    const same = [...engines].filter(({ capture }) => capture.connection.locator.key() === key);
    return same.find(({ capture }) => capture.connection.state === 'open') ?? same[0];
  }

  private constructor(locator: PcmLocator, options: CaptureOptions) {
    this.capture = new Capture(locator, options);
    this.#faultAnnouncer = new FaultAnnouncer(this.capture.connection);
    this.#signalAnnouncer = new SignalAnnouncer(this.capture.connection);
    if (engines.size === 0) process.on('exit', closeAll);
    engines.add(this);
  }

  get isRealtime(): boolean {
    const threads = this.#threads();
    return threads.length > 0 && threads.every(({ priority }) => priority === 'realtime');
  }

  tickSoon(): void {
    this.#ticker.within(0);
  }

  noteStatsRead(): void {
    this.#ticker.noteRead();
  }

  /** Fades a branch out. Resolves when the devices that no other branch uses are closed. */
  async remove(branch: Branch, isAtOnce = false): Promise<void> {
    // The first caller waits for the removal.
    if (branch.state === 'fading') return;
    branch.fadeOut(nowSeconds(), isAtOnce);
    this.tickSoon();
    await new Promise<void>((resolve) => this.#onRemoved.set(branch, resolve));
    await waitForClosingPcms();
    await this.#mutesRestored;
  }

  close(): void {
    engines.delete(this);
    if (engines.size === 0) process.off('exit', closeAll);
    this.#ticker.stop();
    this.#stopFollowingServer();
    this.#drop(this.#branches);
    this.capture.connection.close();
    this.#pump.close();
    this.#mutesRestored = this.#unmuter.restore();
  }

  /** Runs one way, from the devices to the listeners. Only its last step calls out of the engine. */
  #tick(now: number): void {
    const { capture } = this;
    this.#handOverToTwin();
    this.#drop(this.#branches.filter((branch) => branch.hasFadedOut(now, capture)));
    const branches = this.#branches;
    if (branches.length === 0) {
      this.close();
      return;
    }

    if (this.#pump.hangs(now)) this.#despiteShortage(() => this.#replacePump());
    // The capture's period is the read interval, so that has to be chosen before an open.
    if (!capture.connection.stream) this.#chooseReadInterval();
    capture.poll(now);
    for (const branch of branches) branch.pollPlayback(now, capture);
    this.#chooseReadInterval();
    this.#resizePcms(now);
    for (const branch of branches) branch.stepLoop(now, capture);
    for (const branch of branches) branch.publish();
    this.#unmuter.poll(now, capture.connection, this.#anyAsksFor('unmute'));
    this.#despiteShortage(() => this.#wirePump(now));
    this.#priorityKeeper.poll(now, this.#threads(), this.#anyAsksFor('rtkit'));
    this.#ticker.within(this.#nextTickSeconds());

    this.#announce(now);
    for (const tap of this.#taps()) tap.deliver();
    for (const branch of branches) branch.deliver();
  }

  #replacePump(): void {
    this.#pump.replace();
    for (const connection of this.#connections()) connection.abandon();
  }

  #wirePump(now: number): void {
    const longestSeconds = this.#pump.wire(
      this.capture,
      this.#branches,
      this.#taps(),
      this.#unmuter.holdsStart(now),
    );
    for (const branch of this.#branches) branch.limitLatency(Math.floor(longestSeconds * 1000));
    this.#isShortOfResources = false;
  }

  /** For work that allocates in the addon. The next tick tries it again. */
  #despiteShortage(work: () => void): void {
    try {
      work();
    } catch (error) {
      const notice = {
        code: 'SHORT_OF_RESOURCES',
        message: `${describeShortage(error)} Waiting for more.`,
      } as const;
      if (!this.#isShortOfResources) for (const branch of this.#branches) branch.tell([notice]);
      this.#isShortOfResources = true;
    }
  }

  #connections(): PcmConnection[] {
    return [this.capture.connection, ...this.#branches.map(({ playback }) => playback.connection)];
  }

  #threads(): DeadlineThread[] {
    return [this.#pump, ...this.#connections()].flatMap(({ thread }) => thread ?? []);
  }

  #add(branch: Branch): void {
    this.#branches = [...this.#branches, branch];
    branch.tell([...this.#faultAnnouncer.recap(), ...this.#signalAnnouncer.recap()]);
    if (branch.settings.options.unmute) this.#unmuter.checkAgain();
    this.tickSoon();
  }

  #drop(branches: readonly Branch[]): void {
    this.#branches = this.#branches.filter((branch) => !branches.includes(branch));
    for (const branch of branches) {
      branch.disconnect();
      this.#onRemoved.get(branch)?.();
      this.#onRemoved.delete(branch);
    }
  }

  /** Moves the branches to another engine that has opened this engine's device. */
  #handOverToTwin(): void {
    const { state, locator } = this.capture.connection;
    const twin = engines.size > 1 && state !== 'open' ? Engine.#find(locator) : undefined;
    if (!twin || twin === this) return;
    const staying = this.#branches.filter((branch) => branch.state !== 'fading');
    this.#drop(this.#branches);
    for (const branch of staying) twin.#add(branch);
  }

  /** The capture is read as often as the branch with the lowest latency needs. */
  #chooseReadInterval(): void {
    const heard = this.#heardBranches();
    if (heard.length === 0) return;
    const lowest = (pick: (branch: Branch) => number) => Math.min(...heard.map(pick));
    this.capture.setNeeds({
      latencyMs: lowest((branch) => branch.settings.target.requestedMs),
      readIntervalSeconds: lowest((branch) => branch.readIntervalSeconds(this.capture)),
    });
  }

  #resizePcms(now: number): void {
    for (const branch of this.#heardBranches()) {
      const isRequestTooLow =
        (branch.floorMs(this.capture) ?? 0) > branch.settings.target.requestedMs;
      // Reopening a capture would break the sound of its other branches.
      const isHeardByOthers = this.#branches.some((other) => other !== branch && other.hasPlayed);
      if (isRequestTooLow && !isHeardByOthers) this.capture.shortenPeriod();
      // After a reopen of the capture the floor is unknown, and may then need no other playback sizes.
      const floorMs = branch.floorMs(this.capture);
      if (floorMs !== undefined) branch.playback.resize(now, floorMs);
    }
  }

  #nextTickSeconds(): number {
    return Math.min(
      tickSecondsOf(this.capture.connection),
      ...this.#branches.map((branch) => branch.tickSeconds(this.capture)),
      this.#taps().length > 0 || this.#pump.isSuspect || this.#isShortOfResources
        ? TICK_SECONDS.watchful
        : Infinity,
    );
  }

  /** What happens to the capture is worded once, however many branches hear of it. */
  #announce(now: number): void {
    const { connection } = this.capture;
    // Until the capture has been tried, a bridge cannot say whether it will wait for anything.
    if (connection.isUntried) return;
    const hasPlayed = this.#branches.some((branch) => branch.hasPlayed);
    const notices = [
      ...(connection.locator.takeNotices?.() ?? []),
      ...this.#faultAnnouncer.poll(now, hasPlayed),
      ...this.#signalAnnouncer.poll(this.capture.signal, this.#anyAsksFor('unmute')),
      ...this.#priorityKeeper.takeNotices(
        this.#heardBranches().some((branch) => branch.hasNewXruns),
      ),
    ];
    const unmuted = this.#unmuter.takeNotices();
    for (const branch of this.#branches) {
      if (branch.settings.options.unmute) branch.tell(unmuted);
      branch.tell(notices);
      branch.announcePlayback(now);
    }
  }

  #heardBranches(): Branch[] {
    return this.#branches.filter(({ settings }) => !settings.isRecording);
  }

  #anyAsksFor(option: 'unmute' | 'rtkit'): boolean {
    return this.#branches.some(({ settings }) => settings.options[option]);
  }

  #taps(): TapStream[] {
    return [...new Set(this.#branches.flatMap(({ taps }) => [...taps]))];
  }
}
