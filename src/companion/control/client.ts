import { existsSync } from 'node:fs';
import { BridgeError } from '../../base/errors.js';
import { shellWord } from '../../base/text.js';
import { CommandError, EXIT_STATUS } from '../session/failure.js';
import { type Answer, type Response, splitLines } from './protocol.js';
import { connectTo, listSockets, removeIfStale } from './sockets.js';

// A resume opens devices, which takes a second at worst; a frozen bridge never answers.
const ANSWER_TIMEOUT_MS = 5000;
// The status has under a kilobyte for each output.
const MAX_RESPONSE_BYTES = 1 << 20;

function parseResponse(line: string | null): Response | undefined {
  try {
    const response = JSON.parse(line ?? '') as Response;
    return (response.ok ? response.status.outputs : response.error.message) ? response : undefined;
  } catch {
    return undefined;
  }
}

/** Sends one command and gives the answer. */
export async function ask(
  path: string,
  request: { command: string; value?: string | undefined; output?: string | undefined },
): Promise<Answer> {
  const socket = await connectTo(path).catch((error: NodeJS.ErrnoException) => {
    if (error.code !== 'EACCES') throw error;
    throw new BridgeError('PERMISSION_DENIED', `${shellWord(path)} belongs to another user.`);
  });
  if (!socket) throw new CommandError('NO_BRIDGE', `no bridge listens at ${shellWord(path)}.`);
  const timeout = setTimeout(() => socket.destroy(), ANSWER_TIMEOUT_MS);
  socket.write(`${JSON.stringify(request)}\n`);
  const first = await splitLines(socket, MAX_RESPONSE_BYTES)
    .next()
    .catch(() => undefined);
  clearTimeout(timeout);
  socket.destroy();

  const response = parseResponse(first?.value ?? null);
  if (!response) {
    throw new CommandError(
      'NO_BRIDGE',
      `no answer from a bridge at ${shellWord(path)}. If it was suspended with Ctrl-Z, run fg.`,
    );
  }
  if (response.ok) return response;
  const { code, message } = response.error;
  throw new CommandError(Object.hasOwn(EXIT_STATUS, code) ? code : 'UNEXPECTED', message);
}

/** The user's bridges that listen in the usual folder. Clears away what dead ones left. */
export async function runningBridges(): Promise<{ pid: number; path: string }[]> {
  const running = [];
  for (const bridge of listSockets()) {
    const socket = await connectTo(bridge.path);
    socket?.destroy();
    if (socket) running.push(bridge);
    // One that lives may be just between bind and listen.
    else if (!existsSync(`/proc/${bridge.pid}`)) await removeIfStale(bridge.path);
  }
  return running;
}
