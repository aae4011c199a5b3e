import { readdirSync, readlinkSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { isWatchedThroughPipeWire } from '../../desktop/cameras.js';
import { identifyProcess, isSoundServer } from '../../devices/holders.js';
import { attempt, Tree } from '../../devices/sysfs/tree.js';
import { loadAddon } from '../../native/addon.js';

// udev, and a check of the mute control, hold a node for less than this.
const QUIET_MS = 250;
// A program that opens a node over and over must not put the verdict off for ever.
const MAX_WAIT_MS = 1000;
// PipeWire starts and stops a stream without opening or closing the node, so it has to be asked.
const PIPEWIRE_POLL_MS = 1000;

interface OpenWatchAddon {
  watchOpens(
    paths: string[],
    listener: (balance: number, endsWithOpen: boolean) => void,
  ): () => void;
}

/** By the links' text, since a stat could hang on some process's dead network mount. */
export function findHolders(paths: string[]): number[] {
  const holds = (pid: string) =>
    attempt(() => readdirSync(`/proc/${pid}/fd`))?.some((descriptor) =>
      paths.includes(attempt(() => readlinkSync(`/proc/${pid}/fd/${descriptor}`)) ?? ''),
    );
  return readdirSync('/proc')
    .filter((name) => /^\d+$/.test(name) && holds(name))
    .map(Number);
}

/** PipeWire and WirePlumber may keep a node open while nobody watches. */
async function isStreamedByServer(
  tree: Tree,
  servers: number[],
  paths: string[],
): Promise<boolean> {
  const mapsBuffers = (pid: number) =>
    tree
      .text(`/proc/${pid}/maps`)
      .split('\n')
      .some((line) => paths.some((path) => line.endsWith(` ${path}`)));
  return (await isWatchedThroughPipeWire(paths)) ?? servers.some(mapsBuffers);
}

/**
 * Tells whether another program has one of some files open: at first, and after each burst of
 * opens and closes. In between it costs nothing, unless PipeWire holds one: that counts only while
 * it streams to a program. `paths` must be free of links. Returns what stops the watch.
 */
export function watchUse(paths: string[], onVerdict: (inUse: boolean) => void): () => void {
  let burst: { balance: number; staysOpen: boolean; startMs: number } | undefined;
  // /proc does not show what other users' programs hold, so their opens are counted instead.
  let unseenOpens = 0;
  let stopPolling = new AbortController();
  const tree = new Tree();

  const pollServers = async (servers: number[], signal: AbortSignal) => {
    while (!signal.aborted) {
      const isStreamed = await isStreamedByServer(tree, servers, paths);
      if (!signal.aborted) onVerdict(isStreamed);
      await sleep(PIPEWIRE_POLL_MS, undefined, { ref: false });
    }
  };

  const judge = () => {
    const { balance = 0, staysOpen = false } = burst ?? {};
    burst = undefined;
    const holders = findHolders(paths);
    if (holders.length > 0) unseenOpens = 0;
    // The count can be off, so it only rises on an open that has certainly stayed open.
    else if (staysOpen) unseenOpens = Math.max(1, unseenOpens + balance);
    else unseenOpens = Math.max(0, unseenOpens + Math.min(0, balance));

    const others = holders.filter((pid) => pid !== process.pid);
    const onlyServers = others.every((pid) => isSoundServer(identifyProcess(pid, tree)));
    stopPolling.abort();
    stopPolling = new AbortController();
    if (others.length > 0 && onlyServers) void pollServers(others, stopPolling.signal);
    else onVerdict(unseenOpens > 0 || others.length > 0);
  };

  const stop = loadAddon<OpenWatchAddon>().watchOpens(paths, (balance, endsWithOpen) => {
    burst ??= { balance: 0, staysOpen: false, startMs: performance.now() };
    burst.balance += balance;
    const mayWaitLonger = performance.now() - burst.startMs <= MAX_WAIT_MS;
    burst.staysOpen = endsWithOpen && mayWaitLonger;
    if (mayWaitLonger) timer.refresh();
  });
  const timer = setTimeout(judge, QUIET_MS);
  return () => {
    clearTimeout(timer);
    stopPolling.abort();
    stop();
  };
}
