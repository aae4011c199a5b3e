// A PCM is closed on a thread of its own, and its device stays busy until then.
import { nowSeconds, waitUntil } from '../base/time.js';
import type { PcmFailure, PcmFormat } from '../native/pcm.js';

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

export function closePcm(handle: PcmHandle): void {
  handle.close();
  closingSince.set(handle, nowSeconds());
}

/** Of all PCMs, since two names may stand for one device. */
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
