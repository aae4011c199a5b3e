import { readdirSync, readlinkSync } from 'node:fs';
import { loadAddon } from '../../native/addon.js';

// udev, a sound server and our own look at the mute control hold a node for less than this.
const QUIET_MS = 250;
// A program that opens a node over and over must not put the verdict off for ever.
const MAX_WAIT_MS = 1000;

interface OpenWatchAddon {
  watchOpens(
    paths: string[],
    listener: (balance: number, endsWithOpen: boolean) => void,
  ): () => void;
}

function attempt<Result>(read: () => Result): Result | undefined {
  try {
    return read();
  } catch {
    // The process has ended, or is another user's.
    return undefined;
  }
}

/** By the links' text, since a stat could hang on some process's dead network mount. */
function findHolders(paths: string[]): number[] {
  const holds = (pid: string) =>
    attempt(() => readdirSync(`/proc/${pid}/fd`))?.some((descriptor) =>
      paths.includes(attempt(() => readlinkSync(`/proc/${pid}/fd/${descriptor}`)) ?? ''),
    );
  return readdirSync('/proc')
    .filter((name) => /^\d+$/.test(name) && holds(name))
    .map(Number);
}

/**
 * Tells whether another program has one of some files open: at first, and after each burst of
 * opens and closes. In between it costs nothing. `paths` must be free of links.
 * Returns what stops the watch.
 */
export function watchUse(paths: string[], onVerdict: (inUse: boolean) => void): () => void {
  let burst: { balance: number; staysOpen: boolean; startMs: number } | undefined;
  // /proc does not show what other users' programs hold, so their opens are counted instead.
  let unseenOpens = 0;

  const judge = () => {
    const { balance = 0, staysOpen = false } = burst ?? {};
    burst = undefined;
    const holders = findHolders(paths);
    if (holders.length > 0) unseenOpens = 0;
    // The count can be off, so it only rises on an open that has certainly stayed open.
    else if (staysOpen) unseenOpens = Math.max(1, unseenOpens + balance);
    else unseenOpens = Math.max(0, unseenOpens + Math.min(0, balance));
    onVerdict(unseenOpens > 0 || holders.some((pid) => pid !== process.pid));
  };

  const stop = loadAddon<OpenWatchAddon>().watchOpens(paths, (balance, endsWithOpen) => {
    burst ??= { balance: 0, staysOpen: false, startMs: performance.now() };
    burst.balance += balance;
    const patient = performance.now() - burst.startMs <= MAX_WAIT_MS;
    burst.staysOpen = endsWithOpen && patient;
    if (patient) timer.refresh();
  });
  const timer = setTimeout(judge, QUIET_MS);
  return () => {
    clearTimeout(timer);
    stop();
  };
}
