// Opens and closes PCMs without ever blocking the event loop.

import { constants } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { nowSeconds, waitUntil } from '../base/time.js';
import type { PcmLocator } from '../devices/locator/pcm-locator.js';
import type { Candidate, PcmFailure, PcmFormat } from '../native/pcm.js';
import { type Fault, faultCode } from './fault.js';

const POLL_MS = 10;
/** When an open has taken this long, the next name is tried beside it. */
const HEAD_START_SECONDS = 2.5;
const OPEN_TIMEOUT_SECONDS = 5;
const EAGAIN_INTERVAL_SECONDS = 0.1;
/** A longer time between two polls means that this process was frozen, which is no device's fault. */
const LONGEST_POLL_INTERVAL_SECONDS = 0.25;

/** A PCM that a native thread opens and closes, so that no call here blocks. */
export interface PcmHandle {
  phase(): 'opening' | 'open' | 'failed' | 'closed';
  /** Valid once it is open. */
  format(): PcmFormat;
  /** Valid once it has failed. */
  failure(): PcmFailure;
  close(): void;
}

/** After this long a driver is taken to hang, and nobody waits for it any more. */
const CLOSE_TIMEOUT_SECONDS = 0.5;

const closingSince = new Map<PcmHandle, number>();

/** A PCM is closed on a thread of its own, and its device stays busy until that is done. */
export function closePcm(handle: PcmHandle): void {
  handle.close();
  closingSince.set(handle, nowSeconds());
}

/** It looks at every PCM of the process, since two names may stand for one device. */
export function isAnyPcmClosing(): boolean {
  for (const [handle, since] of closingSince) {
    const isClosed = handle.phase() === 'closed' || handle.phase() === 'failed';
    if (isClosed || nowSeconds() - since > CLOSE_TIMEOUT_SECONDS) closingSince.delete(handle);
  }
  return closingSince.size > 0;
}

export function waitForClosingPcms(): Promise<void> {
  return waitUntil(() => !isAnyPcmClosing(), CLOSE_TIMEOUT_SECONDS);
}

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
      // An open that hangs may never close, so later opens do not wait for it.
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

/** Reports the first name's fault, unless a later name was only busy, which can be waited out. */
function moreTelling(first: Fault, later: Fault | undefined): Fault {
  const isBusy = (fault: Fault): boolean => faultCode(fault) === 'DEVICE_BUSY';
  return later && isBusy(later) && !isBusy(first) ? later : first;
}

/** The candidates, once they are known. */
export async function awaitCandidates(
  locator: PcmLocator,
  signal?: AbortSignal,
): Promise<Candidate[]> {
  let candidates = locator.candidates();
  while (candidates.length === 0 && locator.isPending?.() && !signal?.aborted) {
    await sleep(POLL_MS);
    candidates = locator.candidates();
  }
  return candidates;
}

/** One round of the opener, for a caller that has no tick. Undefined if it was aborted. */
export async function openOnce<Handle extends PcmHandle>(
  locator: PcmLocator,
  createHandle: (candidate: Candidate) => Handle,
  signal: AbortSignal | undefined,
): Promise<OpenResult<Handle> | undefined> {
  const candidates = await awaitCandidates(locator, signal);
  const opener = new PcmOpener(createHandle);
  opener.begin(candidates);
  let result: OpenResult<Handle> | undefined;
  while (!result && !signal?.aborted) {
    result = opener.poll(nowSeconds());
    if (!result) await sleep(POLL_MS);
  }
  opener.cancel();
  if (result && 'candidate' in result) locator.opened(result.candidate);
  return result;
}
