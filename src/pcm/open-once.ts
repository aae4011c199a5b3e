import { setTimeout as sleep } from 'node:timers/promises';
import { nowSeconds } from '../base/time.js';
import type { PcmLocator } from '../devices/locator/pcm-locator.js';
import type { Candidate } from '../native/pcm.js';
import type { PcmHandle } from './closing.js';
import { type OpenResult, PcmOpener } from './opener.js';

const POLL_MS = 10;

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
