import { constants, openSync } from 'node:fs';
import { isatty } from 'node:tty';
import type { Failure } from '../../companion/session/failure.js';
import { loadAddon } from '../../native/addon.js';

// A minute of JSON statistics. Whoever is further behind loses lines.
const MAX_BACKLOG_BYTES = 64 * 1024;
const RETRY_MS = 250;

interface StdioAddon {
  /** The bytes written without waiting, or -1 when the descriptor is broken for good. */
  writeNow(descriptor: number, bytes: Uint8Array): number;
}

/** A terminal can be ready and still have too little room, so it gets a handle of our own. */
function reopenTerminal(descriptor: number): number {
  const { O_WRONLY, O_NONBLOCK, O_NOCTTY } = constants;
  try {
    return openSync(`/proc/self/fd/${descriptor}`, O_WRONLY | O_NONBLOCK | O_NOCTTY);
  } catch {
    // After su, it belongs to someone else.
    return descriptor;
  }
}

/**
 * Standard output or error for a process that must go on whatever its reader does. Node's own
 * streams block on a full pipe or a stopped terminal, and throw on a closed one.
 */
export class Outlet {
  readonly #addon = loadAddon<StdioAddon>();
  readonly #descriptor: number;
  #backlog: Buffer[] = [];
  #backlogBytes = 0;
  #retry: NodeJS.Timeout | undefined;

  constructor(descriptor: number) {
    this.#descriptor = isatty(descriptor) ? reopenTerminal(descriptor) : descriptor;
  }

  /** Whether the reader has yet to take something. */
  get behind(): boolean {
    return this.#backlog.length > 0;
  }

  /** Never waits or throws. The text arrives whole, or not at all. */
  write(text: string): void {
    if (text && this.#backlogBytes < MAX_BACKLOG_BYTES) {
      const bytes = Buffer.from(text);
      this.#backlog.push(bytes);
      this.#backlogBytes += bytes.length;
    }
    this.#flush();
  }

  #flush(): void {
    clearTimeout(this.#retry);
    for (let bytes = this.#backlog[0]; bytes; bytes = this.#backlog[0]) {
      const written = this.#addon.writeNow(this.#descriptor, bytes);
      if (written === 0) {
        this.#retry = setTimeout(() => this.#flush(), RETRY_MS).unref();
        return;
      }
      const done = written < 0 ? bytes.length : written;
      this.#backlogBytes -= done;
      if (done === bytes.length) this.#backlog.shift();
      else this.#backlog[0] = bytes.subarray(done);
    }
  }
}

/** Tells the user what a session does. No reporter ever waits for its reader. */
export interface Reporter {
  /** Something is amiss, and the command goes on. */
  warn(failure: Failure): void;
  /** The last call. `failure` is what ended the command, if anything did; the caller prints it. */
  close(failure?: Failure): void;
}
