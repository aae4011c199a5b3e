import type { EventEmitter } from 'node:events';
import type { Notice, PendingNotice } from '../base/notice.js';
import { withTimeout } from '../base/time.js';
import type { BridgeEvents } from './types.js';

/** Wording a notice may wait for a frozen driver or sound server. A caller need not wait with it. */
const FLUSH_TIMEOUT_SECONDS = 0.3;

/**
 * The one way from a bridge to its listeners. Events leave in the order in which they were added,
 * though some notices take time to word. Each listener runs in a task of its own, as it may throw.
 */
export class EventQueue {
  readonly #emitter: EventEmitter<BridgeEvents>;
  readonly #onNotice: ((notice: Notice) => void) | undefined;
  #open!: () => void;
  /** `onNotice` also hears notices before the queue is opened, so it has its own place in it. */
  #worded: Promise<unknown> = Promise.resolve();
  #emitted = new Promise<void>((resolve) => {
    this.#open = resolve;
  });

  constructor(emitter: EventEmitter<BridgeEvents>, onNotice?: (notice: Notice) => void) {
    this.#emitter = emitter;
    this.#onNotice = onNotice;
  }

  /** Begins to emit, late enough for a caller who is only now given the bridge to add listeners. */
  open(): void {
    setImmediate(this.#open);
  }

  add(...event: ['state', ...BridgeEvents['state']] | ['xrun', ...BridgeEvents['xrun']]): void {
    const [name, value] = event;
    this.#emitted = this.#emitted.then(() => {
      queueMicrotask(() => (this.#emitter as EventEmitter).emit(name, value));
    });
  }

  addNotice(pending: PendingNotice): void {
    const worded = this.#worded.then(async () => {
      const notice = await pending;
      if (notice) queueMicrotask(() => this.#onNotice?.(notice));
      return notice;
    });
    this.#worded = worded;
    this.#emitted = this.#emitted.then(async () => {
      const notice = await worded;
      if (notice) queueMicrotask(() => this.#emitter.emit('notice', notice));
    });
  }

  /** Resolves when the listeners have heard all that was added so far. */
  flush(): Promise<void> {
    return withTimeout(this.#emitted, FLUSH_TIMEOUT_SECONDS, undefined);
  }
}
