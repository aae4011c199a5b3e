import { randomUUID } from 'node:crypto';
import { constants, type Stats } from 'node:fs';
import * as fs from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

// Far longer than a write takes, and shorter than ctl waits for its answer.
const ABANDONED_LOCK_MS = 3000;
const LOCK_RETRY_MS = 10;
// The kernel's own limit.
const MAX_LINKS = 40;

export interface Replacement {
  text: string;
  /** The old content cannot be carried over, so it is kept beside the file. */
  keepCopy: boolean;
}

function hasCode(error: unknown, code: string): boolean {
  return (error as NodeJS.ErrnoException).code === code;
}

function statOf(path: string): Promise<Stats | undefined> {
  return fs.stat(path).catch(() => undefined);
}

/** Where the file is or will be, so that a link into a folder of dotfiles stays a link. */
async function followLinks(path: string): Promise<string> {
  let file = path;
  for (let links = 0; links < MAX_LINKS; links++) {
    const target = await fs.readlink(file).catch(() => undefined);
    if (target === undefined) return file;
    file = resolve(await fs.realpath(dirname(file)), target);
  }
  throw new Error('too many symbolic links');
}

/** Returns what unlocks. The lock of a writer that was killed is taken over. */
async function lock(file: string): Promise<() => Promise<void>> {
  const path = `${file}.lock`;
  const unlock = () => fs.rm(path, { force: true });
  for (;;) {
    try {
      await fs.writeFile(path, '', { flag: 'wx' });
      return unlock;
    } catch (error) {
      if (!hasCode(error, 'EEXIST')) throw error;
    }
    const held = await fs.lstat(path).catch(() => undefined);
    if (held && Math.abs(Date.now() - held.mtimeMs) > ABANDONED_LOCK_MS) await unlock();
    else await sleep(LOCK_RETRY_MS);
  }
}

/** Call it with the lock held, when any draft is that of a writer that was killed. */
async function removeDrafts(file: string): Promise<void> {
  const [folder, name] = [dirname(file), basename(file)];
  const isDraft = (other: string) =>
    other.startsWith(name) && /^\.[\da-f-]{36}\.tmp$/.test(other.slice(name.length));
  const drafts = (await fs.readdir(folder).catch(() => [])).filter(isDraft);
  await Promise.allSettled(drafts.map((draft) => fs.rm(join(folder, draft))));
}

/** A hard link where the file system has them, since the file may be huge. */
async function copyBeside(file: string): Promise<string> {
  for (let number = 1; ; number++) {
    const copy = `${file}.bak${number > 1 ? number : ''}`;
    try {
      await fs.link(file, copy).catch(() => fs.copyFile(file, copy, constants.COPYFILE_EXCL));
      return copy;
    } catch (error) {
      if (!hasCode(error, 'EEXIST')) throw error;
    }
  }
}

/** A rename would replace anything, whatever its owner meant by its mode. */
async function checkReplaceable(file: string, stats: Stats): Promise<void> {
  if (!stats.isFile()) throw new Error('it is not a regular file');
  if ((stats.mode & 0o222) === 0) throw new Error('it is read-only');
  await fs.access(file, constants.W_OK);
}

async function writeDurably(path: string, text: string, like: Stats | undefined): Promise<void> {
  const handle = await fs.open(path, 'wx');
  try {
    if (like) {
      // Some file systems have neither, and only root may give a file away.
      await Promise.allSettled([handle.chmod(like.mode), handle.chown(like.uid, like.gid)]);
    }
    await handle.writeFile(text);
    await handle.sync();
  } finally {
    await handle.close();
  }
}

function isUnchanged(before: Stats | undefined, now: Stats | undefined): boolean {
  return before?.ino === now?.ino && before?.mtimeMs === now?.mtimeMs;
}

/**
 * Replaces a file in one step, and one writer at a time. `compose` reads the file and gives its
 * new text, or nothing to leave it. Resolves to the path of the copy, if one was kept.
 */
export async function replaceFile(
  path: string,
  compose: () => Replacement | undefined,
): Promise<string | undefined> {
  const file = await followLinks(path);
  await fs.mkdir(dirname(file), { recursive: true, mode: 0o700 });
  const draft = `${file}.${randomUUID()}.tmp`;
  const unlock = await lock(file);
  try {
    await removeDrafts(file);
    for (;;) {
      const before = await statOf(file);
      const replacement = compose();
      if (!replacement) return undefined;
      if (before) await checkReplaceable(file, before);
      await writeDurably(draft, replacement.text, before);
      // An editor takes no lock, and ours may have been taken over on a slow disk.
      if (isUnchanged(before, await statOf(file))) {
        const copy = replacement.keepCopy ? await copyBeside(file) : undefined;
        await fs.rename(draft, file);
        return copy;
      }
      await fs.rm(draft, { force: true });
    }
  } finally {
    await Promise.allSettled([fs.rm(draft, { force: true }), unlock()]);
  }
}
