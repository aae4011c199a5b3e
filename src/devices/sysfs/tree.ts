import { lstatSync, readdirSync, readFileSync, readlinkSync, type Stats, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { BridgeError } from '../../base/errors.js';
import { printable } from '../../base/text.js';

/** Linux gives up on a path after as many links. */
const MAX_LINKS = 40;
/** Far above any file that sysfs or /proc/asound has. */
const MAX_FILE_BYTES = 16 * 2 ** 20;
const SHORTAGES = ['EMFILE', 'ENFILE', 'ENOMEM'];

let shortages = 0;

/**
 * A machine's files below a root. Any of them may be missing, unreadable or gone a moment later,
 * so nothing here throws: what cannot be read is empty.
 */
export class Tree {
  readonly root: string;
  /** Whether media graphs may be read. That asks a driver, which can block. */
  mayAskDrivers = true;

  constructor(root: string = '/') {
    this.root = typeof root === 'string' && root !== '' ? resolve(root) : '';
    if (this.root === '' || !(this.isLive || this.stat('/')?.isDirectory())) {
      throw new BridgeError(
        'INVALID_ARGUMENT',
        `The root "${printable(String(root))}" is not a folder. Name one that holds sys, proc/asound and dev.`,
      );
    }
  }

  /** Whether this is the running machine, whose nodes can be opened. */
  get isLive(): boolean {
    return this.root === '/';
  }

  locate(path: string): string {
    return join(this.root, path);
  }

  stat(path: string): Stats | undefined {
    return attempt(() => statSync(this.locate(path), { throwIfNoEntry: false }));
  }

  /** As `stat`, but of a link itself. */
  linkStat(path: string): Stats | undefined {
    return attempt(() => lstatSync(this.locate(path), { throwIfNoEntry: false }));
  }

  text(path: string): string {
    return this.bytes(path).toString().trim();
  }

  bytes(path: string): Buffer {
    const stats = this.stat(path);
    const isReadable = stats?.isFile() && stats.size <= MAX_FILE_BYTES;
    return (isReadable && attempt(() => readFileSync(this.locate(path)))) || Buffer.alloc(0);
  }

  list(path: string): string[] {
    return (this.stat(path) && attempt(() => readdirSync(this.locate(path)))) ?? [];
  }

  /** Where a link points, for a link whose folder has no links in its own path. */
  linkTarget(path: string): string | undefined {
    if (!this.linkStat(path)?.isSymbolicLink()) return undefined;
    const target = attempt(() => readlinkSync(this.locate(path)));
    return target === undefined ? undefined : resolve(dirname(path), target);
  }

  /** Follows every link in a path. Unlike realpath, it keeps absolute links inside the root. */
  realPath(path: string): string {
    const ahead = path.split('/');
    let reached = '/';
    for (let links = 0; ahead.length > 0 && links < MAX_LINKS; ) {
      const next = join(reached, ahead.shift() ?? '');
      const target = this.linkTarget(next);
      reached = target === undefined ? next : '/';
      if (target === undefined) continue;
      ahead.unshift(...target.split('/'));
      links++;
    }
    return reached;
  }
}

export function attempt<Value>(action: () => Value): Value | undefined {
  try {
    return action();
  } catch (error) {
    if (SHORTAGES.includes((error as NodeJS.ErrnoException | undefined)?.code ?? '')) shortages++;
    return undefined;
  }
}

/** Counts the attempts that failed for want of descriptors or memory. Such a result is not kept. */
export function countShortages(): number {
  return shortages;
}

/** Orders `video2` before `video10`. Intl.Collator would do too, but maps megabytes of ICU data. */
export function compareNaturally(left: string, right: string): number {
  const padded = (text: string): string => text.replace(/\d+/g, (run) => run.padStart(12, '0'));
  const [a, b] = [padded(left), padded(right)];
  return a < b ? -1 : Number(a > b);
}
