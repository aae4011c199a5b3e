import { constants } from 'node:os';
import type { Candidate, PcmFailure } from '../native/pcm.js';
import { closePcm, type PcmHandle } from './closing.js';
import { type Fault, faultCode } from './fault.js';

/** A name that has not answered by then is no reason to keep the next one waiting. */
const HEAD_START_SECONDS = 2.5;
const OPEN_TIMEOUT_SECONDS = 5;
const EAGAIN_INTERVAL_SECONDS = 0.1;
/** A longer time between two polls means that this process was frozen, which is no device's fault. */
const LONGEST_POLL_INTERVAL_SECONDS = 0.25;

export type OpenResult<Handle> = { candidate: Candidate; handle: Handle } | { fault: Fault };

interface Attempt<Handle> {
  readonly candidate: Candidate;
  handle: Handle;
  waitedSeconds: number;
  /** The value of `waitedSeconds` when `handle` was made. */
  handleSinceSeconds: number;
}

/**
 * Opens the first of several names that works. An open that hangs is left running while the next
 * names are tried, and still counts if it ends first. Each name has one such open at most.
 */
export class PcmOpener<Handle extends PcmHandle> {
  readonly #createHandle: (candidate: Candidate) => Handle;
  #attempts: Attempt<Handle>[] = [];
  #untried: Candidate[] = [];
  #fault: Fault | undefined;
  #polledAt = 0;

  constructor(createHandle: (candidate: Candidate) => Handle) {
    this.#createHandle = createHandle;
  }

  /** Starts a round through the names. Call `poll` until it gives a result. */
  begin(candidates: readonly Candidate[]): void {
    this.#untried = [...candidates];
    this.#fault = undefined;
  }

  poll(now: number): OpenResult<Handle> | undefined {
    const elapsedSeconds = Math.min(now - this.#polledAt, LONGEST_POLL_INTERVAL_SECONDS);
    this.#polledAt = now;
    for (const attempt of this.#attempts) attempt.waitedSeconds += elapsedSeconds;

    const opened = this.#attempts.find(({ handle }) => handle.phase() === 'open');
    if (opened) {
      this.#attempts = this.#attempts.filter((attempt) => attempt !== opened);
      this.cancel();
      return { candidate: opened.candidate, handle: opened.handle };
    }
    this.#attempts = this.#attempts.filter((attempt) => this.#carriesOn(attempt));
    while (this.#untried.length > 0 && this.#haveAllWaited(HEAD_START_SECONDS)) {
      this.#try(this.#untried.shift() as Candidate);
    }
    if (!this.#haveAllWaited(OPEN_TIMEOUT_SECONDS)) return undefined;
    if (this.#attempts.length > 0) return { fault: moreTelling('unresponsive', this.#fault) };
    return { fault: this.#fault ?? 'absent' };
  }

  /** Gives up the opens that are under way. */
  cancel(): void {
    for (const { handle, waitedSeconds } of this.#attempts) {
      // The end of one that hangs is not worth waiting for.
      if (waitedSeconds < HEAD_START_SECONDS) closePcm(handle);
      else handle.close();
    }
    this.#attempts = [];
    this.#untried = [];
  }

  #haveAllWaited(seconds: number): boolean {
    return this.#attempts.every(({ waitedSeconds }) => waitedSeconds >= seconds);
  }

  #try(candidate: Candidate): void {
    if (this.#attempts.some((attempt) => attempt.candidate.pcm === candidate.pcm)) return;
    const handle = this.#open(candidate);
    if (handle) this.#attempts.push({ candidate, handle, waitedSeconds: 0, handleSinceSeconds: 0 });
  }

  #carriesOn(attempt: Attempt<Handle>): boolean {
    if (attempt.handle.phase() !== 'failed') return true;
    const failure = attempt.handle.failure();
    const { waitedSeconds, handleSinceSeconds } = attempt;
    const mayRetry =
      failure.errno === constants.errno.EAGAIN && waitedSeconds < OPEN_TIMEOUT_SECONDS;
    if (mayRetry && waitedSeconds - handleSinceSeconds < EAGAIN_INTERVAL_SECONDS) return true;

    attempt.handle.close();
    const handle = mayRetry ? this.#open(attempt.candidate) : this.#noteFailure(failure);
    if (handle) Object.assign(attempt, { handle, handleSinceSeconds: waitedSeconds });
    return handle !== undefined;
  }

  #open(candidate: Candidate): Handle | undefined {
    try {
      return this.#createHandle(candidate);
    } catch (error) {
      return this.#noteFailure(shortageOf(error));
    }
  }

  #noteFailure(failure: PcmFailure): undefined {
    this.#fault = moreTelling(this.#fault ?? failure, failure);
  }
}

/** For what the addon throws when the process is out of memory, threads or descriptors. That may pass. */
export function shortageOf(error: unknown): PcmFailure {
  const reason = (error as Error).message.replace('std::bad_alloc', 'Cannot allocate memory');
  return { stage: 'open', errno: 0, reason, offers: '' };
}

/** The first fault is the one that matters, unless a later one is worth waiting out. */
function moreTelling(first: Fault, later: Fault | undefined): Fault {
  const isBusy = (fault: Fault): boolean => faultCode(fault) === 'DEVICE_BUSY';
  return later && isBusy(later) && !isBusy(first) ? later : first;
}
