import { closeSync, readdirSync, readlinkSync, rmSync, statSync } from 'node:fs';
import { BridgeError } from '../../../base/errors.js';
import { shellWord } from '../../../base/text.js';
import { ownSocketPath, socketAddress } from '../../control/sockets.js';
import { toFailure } from '../../session/failure.js';
import type { Session } from '../../session/session.js';
import type { MpvCommand } from './command-line.js';
import { configuredSocket } from './config.js';
import { type IpcTarget, keepConnected } from './ipc.js';
import { LipSync } from './lip-sync.js';

/** How long nothing may listen before the user is told. A cold start of mpv can be slow. */
const LISTEN_TIMEOUT_MS = { running: 2000, starting: 20_000 };

function addressOf(socket: string): string {
  // This is how mpv spells a socket in Linux's abstract namespace.
  if (socket.startsWith('@')) return socket;
  try {
    return socketAddress(socket).path;
  } catch {
    throw new BridgeError(
      'INVALID_ARGUMENT',
      `${shellWord(socket)} is too long for a socket. Have mpv listen at a shorter path.`,
    );
  }
}

function fileIdentity(path: string): string | undefined {
  try {
    const { ino, ctimeMs } = statSync(path);
    return `${ino} ${ctimeMs}`;
  } catch {
    return undefined;
  }
}

function privateSocket(): string {
  const path = ownSocketPath().replace(/\.sock$/, '.mpv');
  process.once('exit', () => rmSync(path, { force: true }));
  return path;
}

function tellNoLipSync(session: Session, reason: string): void {
  session.emit('notice', { code: 'LIP_SYNC', message: `no lip-sync: ${reason}` });
}

function follow(
  session: Session,
  target: IpcTarget & { name: string; timeoutMs: number },
  ending: AbortSignal,
): void {
  const complaint = setTimeout(() => {
    const option = shellWord(`--input-ipc-server=${target.name}`);
    tellNoLipSync(session, `no mpv can be reached yet. It needs to run as you, with ${option}`);
  }, target.timeoutMs).unref();
  const lipSync = new LipSync(session, { onReached: () => clearTimeout(complaint) });
  void keepConnected(target, lipSync, ending);
}

/**
 * A bridge that mpv starts inherits mpv's handle on the video node. The driver would keep the node
 * busy for that handle after mpv has closed it.
 */
function closeInheritedVideoNodes(): void {
  for (const descriptor of readdirSync('/proc/self/fd')) {
    try {
      const isVideo = readlinkSync(`/proc/self/fd/${descriptor}`).startsWith('/dev/video');
      if (isVideo) closeSync(Number(descriptor));
    } catch {
      // It was the listing's own descriptor.
    }
  }
}

/** Follows whichever mpv listens at `socket`, now or later. */
export function followRunningMpv(session: Session, socket: string, ending: AbortSignal): void {
  closeInheritedVideoNodes();
  const timeoutMs = LISTEN_TIMEOUT_MS.running;
  const address = addressOf(socket);
  follow(session, { name: socket, address, isReady: () => true, timeoutMs }, ending);
}

/**
 * Follows the mpv that is about to be started, at `chosenSocket` if that is given. Returns the
 * options to add to its command.
 */
export function followNewMpv(
  session: Session,
  { options }: MpvCommand,
  chosenSocket: string | undefined,
  ending: AbortSignal,
): string[] {
  try {
    const configured = configuredSocket(options, process.env);
    const socket = chosenSocket ?? configured ?? privateSocket();
    // Another mpv may listen there until ours replaces the socket.
    const earlier = fileIdentity(socket);
    const isReady = () => earlier === undefined || fileIdentity(socket) !== earlier;
    const timeoutMs = LISTEN_TIMEOUT_MS.starting;
    follow(session, { name: socket, address: addressOf(socket), isReady, timeoutMs }, ending);
    return configured === undefined ? [`--input-ipc-server=${socket}`] : [];
  } catch (error) {
    // Picture and sound are worth having without it. Nobody listens to the session just yet.
    session.once('started', () => tellNoLipSync(session, toFailure(error).message));
    return [];
  }
}
