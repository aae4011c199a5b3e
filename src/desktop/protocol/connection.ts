import { connect, type Socket } from 'node:net';

/** Far above any honest message, so that a stranger on the socket cannot fill the memory. */
const MOST_BYTES = 16 << 20;

/** A short conversation with a server on a Unix socket. A long silence fails it with ETIMEDOUT. */
export class Connection {
  readonly #socket: Socket;
  readonly #chunks: AsyncIterator<Buffer>;
  #unread: Buffer = Buffer.alloc(0);

  constructor(path: string, timeoutMs: number) {
    const socket = connect(path);
    // After a stall of our own event loop, timers run before the waiting answer is read.
    socket.setTimeout(timeoutMs).on('timeout', () => {
      const { bytesRead } = socket;
      const error = Object.assign(new Error('The server does not answer.'), { code: 'ETIMEDOUT' });
      setImmediate(() => socket.bytesRead === bytesRead && socket.destroy(error));
    });
    // `read` reports the error.
    this.#socket = socket.on('error', () => {});
    this.#chunks = socket[Symbol.asyncIterator]();
  }

  write(bytes: Buffer): void {
    this.#socket.write(bytes);
  }

  async read(count: number): Promise<Buffer> {
    if (count > MOST_BYTES) throw new RangeError('The message is too long.');
    while (this.#unread.length < count) {
      const { done, value } = await this.#chunks.next();
      if (done) throw new Error('The server hung up.');
      this.#unread = Buffer.concat([this.#unread, value]);
    }
    const bytes = this.#unread.subarray(0, count);
    this.#unread = this.#unread.subarray(count);
    return bytes;
  }

  unref(): void {
    this.#socket.unref();
  }

  close(): void {
    this.#socket.destroy();
  }
}
