import type { Notice } from '../base/notice.js';
import type { PendingNotice } from '../engine/notices/pending-notice.js';

type Listener = (notice: Notice) => void;

/** Passes notices on in the order in which they were raised, though some take time to word. */
export class NoticeRelay {
  readonly #onNotice: Listener | undefined;
  readonly #emit: Listener;
  #relayed: Promise<void> = Promise.resolve();
  /** Those that came before anyone had the bridge to listen to. Undefined once someone has. */
  #early: Notice[] | undefined = [];

  constructor(onNotice: Listener | undefined, emit: Listener) {
    this.#onNotice = onNotice;
    this.#emit = emit;
  }

  add(pending: PendingNotice): void {
    this.#relayed = this.#relayed.then(async () => {
      const notice = await pending;
      if (!notice) return;
      queueMicrotask(() => this.#onNotice?.(notice));
      if (this.#early) this.#early.push(notice);
      else this.#emitLater(notice);
    });
  }

  /** Call it when the bridge is handed to its caller. */
  beginEmitting(): void {
    for (const notice of this.#early ?? []) this.#emitLater(notice);
    this.#early = undefined;
  }

  /** Late enough for a caller who has only just got the bridge to add a listener. */
  #emitLater(notice: Notice): void {
    setImmediate(() => this.#emit(notice));
  }
}
