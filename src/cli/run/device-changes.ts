import { watch } from 'node:fs';

// When to look after a change in /dev. A stick's sound comes after its video nodes, and udev's
// links and permissions after both; it is all over within seconds, even if a module must load.
const LOOKS_AFTER_MS = [50, 200, 500, 1000, 2000, 4000, 8000];
// Only where inotify has run out of watches.
const POLL_MS = 1000;
const MEDIA_ENTRY = /^(video|radio|vbi|media|v4l|dvb|snd)/;

/**
 * Calls back whenever a video device may have come, gone or become usable, and sleeps otherwise.
 * Returns what stops the watch.
 */
export function onDeviceChange(listener: () => void): () => void {
  let timers: NodeJS.Timeout[] = [];
  const cancel = () => timers.forEach(clearTimeout);
  const lookAgain = () => {
    cancel();
    timers = LOOKS_AFTER_MS.map((delayMs) => setTimeout(listener, delayMs));
  };
  try {
    const watcher = watch('/dev', (_kind, name) => MEDIA_ENTRY.test(name ?? '') && lookAgain());
    // A device may be half-way through arriving right now.
    lookAgain();
    return () => {
      watcher.close();
      cancel();
    };
  } catch {
    timers = [setInterval(listener, POLL_MS)];
    return cancel;
  }
}
