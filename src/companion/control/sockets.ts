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

function socketFolder(): string {
  const { XDG_RUNTIME_DIR: runtime = '', TMPDIR: temporary = '' } = process.env;
  // After su, the variable may still name the first user's folder.
  if (isAbsolute(runtime) && isOurs(runtime)) return join(runtime, 'alsa-bridge');
  return join(isAbsolute(temporary) ? temporary : '/tmp', `alsa-bridge-${process.geteuid?.()}`);
}

function checkPrivate(folder: string): void {
  const stats = lstatSync(folder);
  if (stats.isDirectory() && isOurs(folder) && (stats.mode & 0o077) === 0) return;
  throw new BridgeError(
    'PERMISSION_DENIED',
    `${shellWord(folder)} is not a private folder of yours. Remove it, or use --socket PATH.`,
  );
}

/** Where this process listens when no path is given. Makes the folder. */
export function ownSocketPath(): string {
  const folder = socketFolder();
  if (!lstatSync(folder, { throwIfNoEntry: false })) {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
  }
  checkPrivate(folder);
  return join(folder, `${process.pid}.sock`);
}

/** The sockets in the user's folder, stale ones included. */
export function listSockets(): { pid: number; path: string }[] {
  const folder = socketFolder();
  if (!lstatSync(folder, { throwIfNoEntry: false })) return [];
  checkPrivate(folder);
  return readdirSync(folder)
    .filter((name) => /^\d+\.sock$/.test(name))
    .map((name) => ({ pid: Number.parseInt(name, 10), path: join(folder, name) }))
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
