import { once } from 'node:events';
import { connect, Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { loadAddon } from '../../../native/addon.js';
import { splitLines } from '../../control/protocol.js';

/** The lines that we ask for have a few hundred bytes at most. */
const MAX_LINE_BYTES = 4096;
/** This much is waiting only if mpv floods us, or if we were held up. */
const BACKLOG_BYTES = 4096;
/** After reading a backlog we rest this many times as long, which bounds the cost of a flood. */
const REST_FACTOR = 9;
/** Commands to an mpv that has left this much unread are dropped. */
const MAX_UNSENT_BYTES = 1 << 20;
const RETRY_MS = { first: 50, longest: 500 };

/** Sends one of mpv's commands. It never waits for an answer. */
export type SendCommand = (...command: (string | number | boolean)[]) => void;

/** An event of mpv's, with the fields that its manual gives it. */
export type MpvEvent = { event: string } & Record<string, unknown>;

export interface IpcListener {
  readonly properties: readonly string[];
  /** `isPrompt` is false if the change may have waited in the socket. */
  onProperty(name: string, value: unknown, isPrompt: boolean): void;
  /** Every event but the change of a property. */
  onEvent?(event: MpvEvent): void;
  onConnect(send: SendCommand): void;
  onDisconnect(): void;
}

export interface IpcTarget {
  /** A path, or `@name` in Linux's abstract namespace, as mpv spells it. */
  address: string;
  /** False while what listens there is not yet our mpv. */
  isReady(): boolean;
}

/** Gives nothing for replies and nonsense. */
export function parseEvent(line: string): MpvEvent | undefined {
  if (!line.includes('"event"')) return undefined;
  try {
    const fields = JSON.parse(line) as Record<string, unknown>;
    return typeof fields.event === 'string' ? (fields as MpvEvent) : undefined;
  } catch {
    return undefined;
  }
}

async function readEvents(socket: Socket, listener: IpcListener): Promise<void> {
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
    const event = line && parseEvent(line);
    if (!event) continue;
    if (event.event !== 'property-change') listener.onEvent?.(event);
    else if (typeof event.name === 'string') listener.onProperty(event.name, event.data, isPrompt);
  }
}

/** Talks to the mpv at the other end of a connected socket. Resolves when the connection is over. */
export async function converse(socket: Socket, listener: IpcListener): Promise<void> {
  socket.on('error', () => {});
  const send: SendCommand = (...command) => {
    if (socket.writableLength < MAX_UNSENT_BYTES) socket.write(`${JSON.stringify({ command })}\n`);
  };
  listener.onConnect(send);
  for (const [index, name] of listener.properties.entries()) {
    send('observe_property', index + 1, name);
  }
  // An mpv that dies resets the connection, which is an end like any other.
  await readEvents(socket, listener).catch(() => {});
  socket.destroy();
  listener.onDisconnect();
}

/** Undefined if nothing listens there. */
async function connectTo(address: string): Promise<Socket | undefined> {
  if (address.startsWith('@')) {
    const addon = loadAddon<{ connectAbstractSocket(name: string): number }>();
    const fd = addon.connectAbstractSocket(address);
    return fd < 0 ? undefined : new Socket({ fd, readable: true, writable: true });
  }
  const socket = connect({ path: address });
  return once(socket, 'connect').then(
    () => socket,
    () => undefined,
  );
}

/** Talks to whichever mpv listens at the target, now or later, until `ending`. */
export async function keepConnected(
  target: IpcTarget,
  listener: IpcListener,
  ending: AbortSignal,
): Promise<void> {
  let socket: Socket | undefined;
  ending.addEventListener('abort', () => socket?.destroy());
  for (let retryMs = RETRY_MS.first; !ending.aborted; ) {
    socket = target.isReady() ? await connectTo(target.address) : undefined;
    if (socket && !ending.aborted) await converse(socket, listener);
    socket?.destroy();
    await sleep(retryMs, null, { ref: false });
    retryMs = Math.min(2 * retryMs, RETRY_MS.longest);
  }
}
