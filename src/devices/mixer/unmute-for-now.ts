import { finishDeviceCalls } from '../../native/device-calls.js';

/** Mutes a control again. It never rejects, and a second call does nothing. */
export type Restore = () => Promise<void>;

/** Queues its write before it returns. False if that was refused, undefined if it timed out. */
type SetMuted = (isMuted: boolean) => Promise<boolean | undefined>;

/** The undo steps of the controls that are still unmuted. */
const restores = new Set<Restore>();

function restoreAtExit(): void {
  for (const restore of restores) void restore();
  finishDeviceCalls();
}

function remember(restore: Restore): void {
  if (restores.size === 0) process.on('exit', restoreAtExit);
  restores.add(restore);
}

function forget(restore: Restore): void {
  restores.delete(restore);
  if (restores.size === 0) process.off('exit', restoreAtExit);
}

/** Unmutes a control until the result is called or the process exits. Undefined if that fails. */
export async function unmuteForNow(setMuted: SetMuted): Promise<Restore | undefined> {
  let restored: Promise<void> | undefined;
  const restore: Restore = () => {
    restored ??= setMuted(true).then(() => forget(restore));
    return restored;
  };
  // The undo is registered before the write, since the process may exit in the middle of it.
  remember(restore);
  const isUnmuted = await setMuted(false);
  if (isUnmuted) return restore;
  // A write that timed out may still take effect, so its undoing is queued behind it.
  if (isUnmuted === undefined) void restore();
  else forget(restore);
  return undefined;
}
