import { lstatSync, mkdirSync, readdirSync, rmSync, statSync } from 'node:fs';
import { connect, type Socket } from 'node:net';
import { isAbsolute, join } from 'node:path';
import { BridgeError } from '../../base/errors.js';
import { shellWord } from '../../base/text.js';

// sockaddr_un has room for no more, and Node cuts a longer path short without a word.
const MAX_SOCKET_PATH_BYTES = 107;

function isOurs(path: string): boolean {
  try {
    return statSync(path).uid === process.geteuid?.();
  } catch {
    return false;
  }
}

/** The user's folders for sockets. A bridge listens in the first, and `ctl` looks in all. */
function socketFolders(): [string, ...string[]] {
  const { XDG_RUNTIME_DIR: runtime = '', TMPDIR: temporary = '' } = process.env;
  const uid = process.geteuid?.();
  const inRuntime = (folder: string) => join(folder, 'alsa-bridge');
  const inTemporary = join(isAbsolute(temporary) ? temporary : '/tmp', `alsa-bridge-${uid}`);
  // logind's folder. cron does not name it, so its jobs and a login must look in each other's.
  const ofLogin = inRuntime(`/run/user/${uid}`);
  // After su, the variable may still name the first user's folder.
  if (!isAbsolute(runtime) || !isOurs(runtime)) return [inTemporary, ofLogin];
  return inRuntime(runtime) === ofLogin ? [ofLogin, inTemporary] : [inRuntime(runtime)];
}

function isPrivate(folder: string): boolean {
  if (!isOurs(folder)) return false;
  const stats = lstatSync(folder);
  return stats.isDirectory() && (stats.mode & 0o077) === 0;
}

function checkPrivate(folder: string): void {
  if (isPrivate(folder)) return;
  throw new BridgeError(
    'PERMISSION_DENIED',
    `${shellWord(folder)} is not a private folder of yours. Remove it, or use --socket PATH.`,
  );
}

/** Where this process listens when no path is given. Makes the folder. */
export function ownSocketPath(): string {
  const [folder] = socketFolders();
  if (!lstatSync(folder, { throwIfNoEntry: false })) {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
  }
  checkPrivate(folder);
  return join(folder, `${process.pid}.sock`);
}

/** The sockets in the user's folders, stale ones included. */
export function listSockets(): { pid: number; path: string }[] {
  const folders = socketFolders();
  if (lstatSync(folders[0], { throwIfNoEntry: false })) checkPrivate(folders[0]);
  const socketsIn = (folder: string) =>
    readdirSync(folder)
      .filter((name) => /^\d+\.sock$/.test(name))
      .map((name) => ({ pid: Number.parseInt(name, 10), path: join(folder, name) }));
  return folders
    .filter(isPrivate)
    .flatMap(socketsIn)
    .sort((a, b) => a.pid - b.pid);
}

/** A path in the form that `node:net` takes for a Unix socket. */
export function socketAddress(path: string): { path: string } {
  // Node refuses a path that reads as a port number.
  const address = isAbsolute(path) ? path : `./${path}`;
  if (Buffer.byteLength(address) <= MAX_SOCKET_PATH_BYTES) return { path: address };
  throw new BridgeError(
    'INVALID_ARGUMENT',
    `${shellWord(path)} is too long for a socket. Give --socket a path of up to ${MAX_SOCKET_PATH_BYTES} bytes.`,
  );
}

/** Resolves to nothing when no process listens there. */
export function connectTo(path: string): Promise<Socket | undefined> {
  return new Promise((resolve, reject) => {
    const socket = connect(socketAddress(path), () => resolve(socket));
    socket.on('error', (error: NodeJS.ErrnoException) => {
      if (error.code === 'ENOENT' || error.code === 'ECONNREFUSED') resolve(undefined);
      else reject(error);
    });
  });
}

/** Removes what a killed bridge left behind, and nothing else. */
export async function removeIfStale(path: string): Promise<void> {
  if (!lstatSync(path, { throwIfNoEntry: false })?.isSocket()) return;
  const live = await connectTo(path);
  if (live) live.destroy();
  else rmSync(path, { force: true });
}
