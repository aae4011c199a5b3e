import { once } from 'node:events';
import { createServer, type Socket } from 'node:net';
import { setImmediate } from 'node:timers/promises';
import { BridgeError } from '../../base/errors.js';
import { shellWord } from '../../base/text.js';
import { toFailure } from '../session/failure.js';
import {
  type Answer,
  MAX_REQUEST_BYTES,
  parseRequest,
  type Request,
  type Response,
  splitLines,
} from './protocol.js';
import { ownSocketPath, removeIfStale, socketAddress } from './sockets.js';

// Beyond this the longest silent client is dropped, so stuck ones cannot lock the user out.
const MAX_CLIENTS = 64;

type Handler = (request: Request) => Promise<Answer>;

export interface ControlServer {
  /** Removes the socket. Answers that are ready by then still go out. */
  close(): Promise<void>;
}

async function answer(line: string | null, handle: Handler): Promise<Response> {
  try {
    if (line === null) {
      throw new BridgeError(
        'INVALID_ARGUMENT',
        `A request has at most ${MAX_REQUEST_BYTES} bytes.`,
      );
    }
    return { ok: true, ...(await handle(parseRequest(line))) };
  } catch (error) {
    return { ok: false, error: toFailure(error) };
  }
}

/** Answers in order, one at a time: a client that does not read is not read from either. */
async function serve(client: Socket, clients: Set<Socket>, handle: Handler): Promise<void> {
  const chunks = client.iterator({ destroyOnReturn: false });
  for await (const line of splitLines(chunks, MAX_REQUEST_BYTES)) {
    if (!clients.delete(client)) return;
    clients.add(client);
    if (line?.trim() !== '') {
      const response = await answer(line, handle);
      await new Promise((written) => client.write(`${JSON.stringify(response)}\n`, written));
    }
    // A flood of requests must leave the bridge's own timers their turn.
    await setImmediate();
  }
}

/** Listens at `chosenPath`, or in the user's private folder. Rejects when it cannot. */
export async function listenForControl(
  chosenPath: string | undefined,
  handle: Handler,
): Promise<ControlServer> {
  const path = chosenPath ?? ownSocketPath();
  const address = socketAddress(path);
  await removeIfStale(path);

  const clients = new Set<Socket>();
  const drop = (client: Socket) => {
    clients.delete(client);
    client.destroy();
  };
  const server = createServer({ allowHalfOpen: true }, (client) => {
    const [longestSilent] = clients;
    if (longestSilent && clients.size >= MAX_CLIENTS) drop(longestSilent);
    clients.add(client);
    client.on('error', () => drop(client));
    const done = () => drop(client);
    serve(client, clients, handle).then(done, done);
  });
  // A failed accept costs that client its answer, and the sound nothing.
  server.on('error', () => {});

  // The socket is born private, since a chmod afterwards would leave a gap.
  const umask = process.umask(0o177);
  try {
    server.listen(address);
  } finally {
    process.umask(umask);
  }
  await once(server, 'listening').catch((error: NodeJS.ErrnoException) => {
    const reason =
      error.code === 'EADDRINUSE'
        ? 'is taken by another bridge or file'
        : 'is in no folder that you can write to';
    if (error.code !== 'EADDRINUSE' && error.code !== 'EACCES') throw error;
    throw new BridgeError('INVALID_ARGUMENT', `${shellWord(path)} ${reason}.`);
  });

  return {
    async close() {
      server.close();
      await setImmediate();
      for (const client of clients) drop(client);
    },
  };
}
