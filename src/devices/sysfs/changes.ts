import { type FSWatcher, watch } from 'node:fs';
import { Tree } from './tree.js';

// When to poll after a change in /dev. A stick's sound comes after its video nodes, and udev's
// links and permissions after both; it is all over within seconds, even if a module must load.
const POLLS_AFTER_MS = [50, 200, 500, 1000, 2000, 4000, 8000];
/** For a copied tree, and where inotify has run out of watches. */
const POLL_MS = 250;
/** sysfs sends no inotify events. Only the first of these is always there. */
const FOLDERS = ['/dev', '/dev/snd', '/dev/dvb'];
const MEDIA_ENTRY = /^(video|(sw)?radio|vbi|media|v4l|dvb|snd|adapter|control|pcm|midi|hw)/;

/**
 * Calls back whenever a device may have come, gone or become usable, and sleeps otherwise.
 * Returns what stops the watch.
 */
export function onDeviceChange(listener: () => void, tree: Tree = new Tree()): () => void {
  let timers: NodeJS.Timeout[] = [];
  let watchers: FSWatcher[] = [];
  const stop = (): void => {
    for (const timer of timers) clearTimeout(timer);
    for (const watcher of watchers.splice(0)) watcher.close();
  };
  // Watches anew each time, as /dev/snd comes and goes with the cards.
  const watchAgain = (): void => {
    stop();
    watchers = tree.isLive ? watchFolders(watchAgain) : [];
    timers =
      watchers.length > 0
        ? POLLS_AFTER_MS.map((delayMs) => setTimeout(listener, delayMs))
        : [setInterval(listener, POLL_MS)];
  };
  // A device may be half-way through arriving right now.
  watchAgain();
  return stop;
}

function watchFolders(onChange: () => void): FSWatcher[] {
  return FOLDERS.flatMap((folder) => {
    try {
      // Writing to a device file is a "change" too; one that comes or goes is a "rename".
      return watch(folder, (kind, name) => {
        if (kind === 'rename' && MEDIA_ENTRY.test(name ?? '')) onChange();
      });
    } catch {
      return [];
    }
  });
}
