import { closeSync } from 'node:fs';
import { isatty } from 'node:tty';
import { BridgeError } from '../../base/errors.js';
import { inBackground, processStat } from '../../companion/session/process-stat.js';

export const ENDING_SIGNALS: NodeJS.Signals[] = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'];
export const READY_MESSAGE = 'ready';

// Soon enough to feel immediate, and nothing beside the pump's own wake-ups.
const FOLLOW_INTERVAL_MS = 200;

function exists(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}

/** Calls back when the process ends, however it ends. Returns what stops the watch. */
export function followProcess(pid: number, onEnd: () => void): () => void {
  const first = processStat(pid);
  const alive = () => {
    // With hidepid, /proc does not show the processes of other users.
    if (!first) return exists(pid);
    const now = processStat(pid);
    return now?.startTicks === first.startTicks && !now.dead;
  };
  if (!alive()) {
    throw new BridgeError('INVALID_ARGUMENT', `--follow-pid: no process ${pid} is running.`);
  }
  const timer = setInterval(() => alive() || onEnd(), FOLLOW_INTERVAL_MS);
  return () => clearInterval(timer);
}

/** Calls back at the end of standard input, and discards what comes. Returns what stops it. */
export function followStdin(onEnd: () => void): () => void {
  // Reading would stop us. When that terminal closes, SIGHUP tells.
  if (isatty(0) && inBackground()) return () => {};
  process.stdin.on('end', onEnd).on('error', onEnd).resume();
  return () => process.stdin.destroy();
}

/**
 * At exit Node restores the terminal's modes as it found them, which for a viewer's child are the
 * viewer's raw ones: the user's shell would be left without echo. It skips closed descriptors.
 */
export function leaveTerminalModesAlone(): void {
  process.once('exit', () => {
    for (const descriptor of [0, 1, 2].filter(isatty)) closeSync(descriptor);
  });
}

/** Tells the process that has launched this one, if any, that the start has not failed. */
export function tellLauncher(): void {
  // A launcher that has gone needs no message.
  if (process.connected) process.send?.(READY_MESSAGE, () => {});
}
