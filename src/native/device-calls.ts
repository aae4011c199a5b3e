import { loadAddon } from './addon.js';

/** A healthy driver answers in milliseconds, or within a second if it has to wake its device. */
const TIMEOUT_MS = 3000;
const EXIT_TIMEOUT_SECONDS = 1;

/** How many calls have timed out and not returned yet, by device. */
const overdueCalls = new Map<string, number>();

/**
 * Awaits a call that the addon runs on a thread of the device's own, after that device's earlier
 * calls. It is queued before this returns. Undefined if it fails or times out, or with no addon.
 */
export function callDevice<Addon, Result>(
  device: string,
  queue: (addon: Addon) => Promise<Result>,
): Promise<Result | undefined> {
  const countOverdue = (change: number): void =>
    void overdueCalls.set(device, (overdueCalls.get(device) ?? 0) + change);
  return new Promise((resolve) => {
    let isOverdue = false;
    // The call does not keep the process alive, so a hung one does so only until this fires.
    const timer = setTimeout(() => {
      isOverdue = true;
      countOverdue(1);
      resolve(undefined);
    }, TIMEOUT_MS);
    const end = (result?: Result): void => {
      clearTimeout(timer);
      if (isOverdue) countOverdue(-1);
      resolve(result);
    };
    try {
      queue(loadAddon<Addon>()).then(end, () => end());
    } catch {
      end();
    }
  });
}

/** For a call that changes nothing. It is not made while the device hangs, so that none pile up. */
export async function askDevice<Addon, Result>(
  device: string,
  queue: (addon: Addon) => Promise<Result>,
): Promise<Result | undefined> {
  return overdueCalls.get(device) ? undefined : callDevice(device, queue);
}

/** Blocks for a short while at most, until the queued calls have ended. For the exit only. */
export function finishDeviceCalls(): void {
  loadAddon<{ waitForDeviceCalls(seconds: number): boolean }>().waitForDeviceCalls(
    EXIT_TIMEOUT_SECONDS,
  );
}
