import { constants } from 'node:os';
import type { Side, StreamFormat } from '../base/formats.js';
import { trace } from '../base/trace.js';
import type { PcmLocator } from '../devices/locator/pcm-locator.js';
import { addressOf, type Candidate, type PcmFormat, type PcmRequest } from '../native/pcm.js';
import { type DeadlineThread, type NativePcmWorker, pumpAddon } from '../native/pump.js';
import { type Fault, faultName, faultOfStream } from './fault.js';
import { closePcm, isAnyPcmClosing, PcmOpener, shortageOf } from './opener.js';
import { type StallTimeouts, StallWatchdog } from './stall-watchdog.js';

/** The pause between two rounds of opens. It is under the 0.1 s of a waiting tick, so each tick retries. */
const RETRY_SECONDS = 0.08;
const HANG_BACKOFF_BASE_SECONDS = 3;
/** No real device runs this much faster than it says, even one that claims 8 kHz and sends 192. */
const IMPOSSIBLE_SPEED = 25;

/** A busy desktop may take this long to link a new stream to its device. */
const SERVER_START_SECONDS = 8;

const STALL_TIMEOUTS: Record<Side, StallTimeouts> = {
  // A card with an encoder takes about a second to start, and takes the same each time.
  capture: { firstSeconds: 1.5, longAttemptAfterSeconds: Infinity },
  // A sound server may take seconds to wake its device, and may have moved on to a slower one.
  playback: { firstSeconds: 4, longAttemptAfterSeconds: 5 },
};

export type OpenFormat = PcmFormat & Candidate;

export type PcmWishes = Omit<PcmRequest, 'name' | 'side' | keyof Candidate>;

/** What the owner of a connection supplies for each open. */
export interface StreamFactory<Stream> {
  wishes(candidate: Candidate): PcmWishes;
  createStream(worker: NativePcmWorker, format: OpenFormat): Stream;
}

/** What one poll of the stream showed. */
export interface Progress {
  /** Frames moved since the open, if the stream has reported since the last poll. */
  frames: number | undefined;
  stalledSeconds: number;
  /** The most that the device moves at a time, once that is measured. */
  burstSeconds: number | undefined;
}

type State<Stream> =
  | { name: 'closed' | 'opening' | 'closing' }
  | { name: 'open'; worker: NativePcmWorker; stream: Stream; isMoving: boolean };

/** The part of a format that is public. */
export function streamFormatOf(pcm: string, negotiated: PcmFormat): StreamFormat {
  const { format, rate, channels, periodFrames, bufferFrames } = negotiated;
  return { pcm, format, rate, channels, periodFrames, bufferFrames };
}

/** A sound server's stream whose graph has changed its rate. Nothing is wrong with the device. */
function asksForReopen(fault: Fault): boolean {
  return typeof fault === 'object' && fault.errno === constants.errno.ESTALE;
}

/** Keeps one side's PCM open: opens whatever its locator stands for, as often as it takes. */
export class PcmConnection<Stream extends { close(): void } = { close(): void }> {
  readonly locator: PcmLocator;
  readonly side: Side;
  readonly #factory: StreamFactory<Stream>;
  readonly #opener = new PcmOpener((candidate) => this.#createWorker(candidate));
  readonly #watchdog: StallWatchdog;
  #state: State<Stream> = { name: 'closed' };
  #fault: Fault | undefined;
  #format: OpenFormat | undefined;
  #triedAt = -Infinity;
  #hasEverMoved = false;
  /** Names that opened but did not move. They are skipped, but only until some name has moved. */
  #deadNames: string[] = [];
  /** The workers in whose calls an abandoned pump still hangs. */
  #hungWorkers: NativePcmWorker[] = [];
  #lastCandidate: Candidate | undefined;

  constructor(locator: PcmLocator, side: Side, factory: StreamFactory<Stream>) {
    this.locator = locator;
    this.side = side;
    this.#factory = factory;
    this.#watchdog = new StallWatchdog(STALL_TIMEOUTS[side]);
  }

  get state(): State<Stream>['name'] {
    return this.#state.name;
  }

  /** The last fault. It stands until sound moves again, whatever is opened meanwhile. */
  get fault(): Fault | undefined {
    return this.#fault;
  }

  /** The format of the PCM that was open last. */
  get format(): OpenFormat | undefined {
    return this.#format;
  }

  get stream(): Stream | undefined {
    return this.#state.name === 'open' ? this.#state.stream : undefined;
  }

  /** The candidate that was tried last, whether or not it has opened. */
  get lastCandidate(): Candidate | undefined {
    return this.#lastCandidate;
  }

  get thread(): DeadlineThread | undefined {
    return this.#state.name === 'open' ? this.#state.worker.thread() : undefined;
  }

  get isMoving(): boolean {
    return this.#state.name === 'open' && this.#state.isMoving;
  }

  get hasEverMoved(): boolean {
    return this.#hasEverMoved;
  }

  /** True until the first open has succeeded, or every candidate has failed once. */
  get isUntried(): boolean {
    return !this.#format && !this.#fault;
  }

  get periodSeconds(): number {
    return this.#format ? this.#format.periodFrames / this.#format.rate : 0;
  }

  streamFormat(): StreamFormat | undefined {
    return this.#format && streamFormatOf(this.#format.pcm, this.#format);
  }

  /** Takes the next step toward an open PCM, and gives the stream while there is one. */
  advance(now: number): Stream | undefined {
    if (this.state === 'closing' && !isAnyPcmClosing()) this.#enter({ name: 'closed' });
    if (this.state === 'closed') this.#beginRoundWhenDue(now);
    if (this.state === 'opening') this.#pollOpener(now);
    return this.stream;
  }

  /** Judges the open PCM. One that has failed or stalled is closed, to be opened again. */
  watch(now: number, progress: Progress): 'working' | 'lost' {
    const state = this.#state;
    if (state.name !== 'open') return 'lost';
    const fault = this.#findFault(now, state.worker, progress);
    if (fault) {
      const isExcused = fault === 'unresponsive' ? this.#skipDeadName() : asksForReopen(fault);
      if (!isExcused) this.#setFault(fault);
      this.close();
      return 'lost';
    }
    if (progress.frames !== undefined) {
      state.isMoving = true;
      this.#hasEverMoved = true;
      this.#deadNames = [];
      this.#setFault(undefined);
    }
    return 'working';
  }

  /** The next call of `advance` begins to open it again. */
  close(): void {
    this.#opener.cancel();
    if (this.#state.name === 'open') {
      this.#state.stream.close();
      closePcm(this.#state.worker);
    }
    this.#enter({ name: 'closing' });
  }

  /** Closes a PCM whose pump hangs. It is at fault only if the pump hangs in it. */
  abandon(): void {
    const state = this.#state;
    if (state.name !== 'open') return;
    const { worker, stream } = state;
    const isHung = worker.isInCall();
    worker.revoke();
    if (!isHung) {
      this.close();
      return;
    }
    // A hung PCM may never close, so later opens do not wait for it.
    stream.close();
    worker.close();
    this.#hungWorkers.push(worker);
    this.#setFault('unresponsive');
    this.#enter({ name: 'closed' });
  }

  /** Each hang costs a thread, and breaks the sound of the other streams. So repeats get rarer. */
  #retrySeconds(): number {
    this.#hungWorkers = this.#hungWorkers.filter((worker) => worker.phase() === 'open');
    const hangs = this.#hungWorkers.length;
    return hangs < 2 ? RETRY_SECONDS : HANG_BACKOFF_BASE_SECONDS ** hangs;
  }

  #beginRoundWhenDue(now: number): void {
    if (now - this.#triedAt < this.#retrySeconds() || isAnyPcmClosing()) return;
    const candidates = this.#liveCandidates();
    if (candidates.length === 0 && this.locator.isPending?.()) return;
    this.#triedAt = now;
    this.#opener.begin(candidates);
    this.#enter({ name: 'opening' });
  }

  #createWorker(candidate: Candidate): NativePcmWorker {
    this.#lastCandidate = candidate;
    const request = {
      ...this.#factory.wishes(candidate),
      ...addressOf(candidate),
      side: this.side,
    };
    return new (pumpAddon().PcmWorker)(request);
  }

  #pollOpener(now: number): void {
    const result = this.#opener.poll(now);
    if (!result) return;
    if ('fault' in result) {
      this.#setFault(result.fault);
      this.#deadNames = [];
      this.#enter({ name: 'closed' });
      return;
    }
    const { candidate, handle: worker } = result;
    this.locator.opened(candidate);
    this.#format = { ...worker.format(), ...candidate };
    this.#watchdog.noteOpened(now, this.#format.isServer ? SERVER_START_SECONDS : undefined);
    try {
      const stream = this.#factory.createStream(worker, this.#format);
      this.#enter({ name: 'open', worker, stream, isMoving: false });
    } catch (error) {
      closePcm(worker);
      this.#setFault(shortageOf(error));
      this.#enter({ name: 'closing' });
    }
    trace(() => `${this.side} format: ${JSON.stringify(this.#format)}`);
  }

  #findFault(now: number, worker: NativePcmWorker, progress: Progress): Fault | undefined {
    const { frames, stalledSeconds, burstSeconds } = progress;
    if (this.locator.hasStrayed?.()) return 'absent';
    if (worker.phase() === 'failed') return faultOfStream(this.side, worker.failure());
    const mostFrames = IMPOSSIBLE_SPEED * (this.#format?.rate ?? 0) * (now - this.#triedAt);
    if ((frames ?? 0) > mostFrames) return 'unclocked';

    if (frames !== undefined) this.#watchdog.noteMoved(now);
    else if (this.#isWithdrawn()) return 'unresponsive';
    const stepSeconds =
      burstSeconds === undefined ? undefined : Math.max(this.periodSeconds, burstSeconds);
    if (!this.#watchdog.hasTimedOut(now, stalledSeconds, stepSeconds)) return undefined;
    // Through dmix or a sound server, an unplug shows as nothing but a pointer that stands still.
    if (this.side === 'playback') return 'unresponsive';
    const isShared = this.#format && this.locator.isShared?.(this.#format);
    return isShared && !this.locator.hardware() ? 'absent' : 'no-data';
  }

  /** The locator has found the server frozen, so its stream is not worth waiting for. */
  #isWithdrawn(): boolean {
    const format = this.#format;
    if (this.side !== 'playback' || this.hasEverMoved || !format?.isServer) return false;
    return !this.locator.candidates().some(({ pcm }) => pcm === format.pcm);
  }

  /** A frozen sound server may accept a stream and never play it. Says if another name is left. */
  #skipDeadName(): boolean {
    if (this.#hasEverMoved || !this.#format) return false;
    this.#deadNames.push(this.#format.pcm);
    this.locator.unresponsive?.(this.#format);
    if (this.#liveCandidates().length > 0) return true;
    this.#deadNames = [];
    return false;
  }

  #liveCandidates(): Candidate[] {
    return this.locator.candidates().filter(({ pcm }) => !this.#deadNames.includes(pcm));
  }

  #setFault(fault: Fault | undefined): void {
    const [before, after] = [this.#fault, fault].map((each) => (each ? faultName(each) : 'none'));
    this.#fault = fault;
    if (after !== before) trace(() => `${this.side} fault: ${after}`);
  }

  #enter(state: State<Stream>): void {
    this.#state = state;
    // During a fault the states cycle ten times a second, which would flood the trace.
    if (!this.#fault) trace(() => `${this.side}: ${state.name}`);
  }
}
