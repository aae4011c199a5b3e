import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { splitLines } from '../../control/protocol.js';

/** The lines that we ask for have under 100 bytes. */
const MAX_LINE_BYTES = 4096;
/** This much is waiting only if mpv floods us, or if we were held up. */
const BACKLOG_BYTES = 4096;
/** After reading a backlog we rest this many times as long, which bounds the cost of a flood. */
const REST_FACTOR = 9;
const RETRY_MS = { first: 50, longest: 500 };

export interface IpcListener {
  /** `isPrompt` is false if the change may have waited in the socket. */
  onProperty(name: string, value: unknown, isPrompt: boolean): void;
  onConnect(): void;
  onDisconnect(): void;
}

export interface IpcTarget {
  /** As `node:net` takes it. */
  address: string;
  /** False while what listens there is not yet our mpv. */
  isReady(): boolean;
}

/** Gives nothing for replies, other events and nonsense. */
export function parsePropertyChange(line: string): { name: string; value: unknown } | undefined {
  if (!line.includes('property-change')) return undefined;
  try {
    const { event, name, data } = JSON.parse(line) as Record<string, unknown>;
    return event === 'property-change' && typeof name === 'string'
      ? { name, value: data }
      : undefined;
  } catch {
    return undefined;
  }
}

async function readChanges(socket: Socket, listener: IpcListener): Promise<void> {
  let isPrompt = true;
  async function* pacedChunks(): AsyncGenerator<Buffer> {
    for await (const chunk of socket as AsyncIterable<Buffer>) {
      const startMs = performance.now();
      const isBacklog = chunk.length > BACKLOG_BYTES;
      isPrompt &&= !isBacklog;
      yield chunk;
      if (isBacklog) await sleep(REST_FACTOR * (performance.now() - startMs), null, { ref: false });
      isPrompt = !isBacklog;
    }
  }
  for await (const line of splitLines(pacedChunks(), MAX_LINE_BYTES)) {
    const change = line && parsePropertyChange(line);
    if (change) listener.onProperty(change.name, change.value, isPrompt);
  }
}

/** Resolves when the connection is over, or could not be made. */
async function converse(
  address: string,
  properties: readonly string[],
  listener: IpcListener,
  ending: AbortSignal,
): Promise<void> {
  const socket = connect({ path: address }).on('error', () => {});
  const hangUp = () => socket.destroy(new Error('The command is ending.'));
  ending.addEventListener('abort', hangUp);
  let wasConnected = false;
  try {
    await once(socket, 'connect');
    wasConnected = true;
    listener.onConnect();
    for (const [index, name] of properties.entries()) {
      socket.write(`${JSON.stringify({ command: ['observe_property', index + 1, name] })}\n`);
    }
    await readChanges(socket, listener);
  } catch {
    // Whatever went wrong, the remedy is to connect again.
  }
  ending.removeEventListener('abort', hangUp);
  socket.destroy();
  if (wasConnected && !ending.aborted) listener.onDisconnect();
}

/** Observes mpv's properties until `ending`, whenever one listens. It never waits for an answer. */
export async function observeProperties(
  target: IpcTarget,
  properties: readonly string[],
  listener: IpcListener,
  ending: AbortSignal,
): Promise<void> {
  for (let retryMs = RETRY_MS.first; !ending.aborted; ) {
    if (target.isReady()) await converse(target.address, properties, listener, ending);
    await sleep(retryMs, null, { ref: false });
    retryMs = Math.min(2 * retryMs, RETRY_MS.longest);
  }
}
