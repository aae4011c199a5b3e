import type { Notice } from '../base/notice.js';
import { trace } from '../base/trace.js';
import { askRtkit } from '../desktop/rtkit.js';
import type { DeadlineThread } from '../native/pump.js';

/**
 * rtkit may be starting, at its limit of requests, or refusing for a while after it has demoted
 * threads at a resume. So no refusal is final, but each doubles the wait.
 */
const RETRY_SECONDS = { first: 2, longest: 300 };

const TIME_LIMIT_MESSAGE =
  'RLIMIT_RTTIME is so low that real-time priority would get this process killed. Playing at ordinary priority; "alsa-bridge doctor" says more.';

/** Gets each thread with a deadline real-time priority from rtkit, again whenever it is lost. */
export class PriorityKeeper {
  #threads: readonly DeadlineThread[] = [];
  /** Infinite while a request is under way. */
  #askAt = 0;
  #retrySeconds = RETRY_SECONDS.first;
  /** When each thread was last granted it, so that one which loses it at once is not asked for in a loop. */
  #grantedAt = new Map<number, number>();
  #refusal: string | undefined;
  readonly #toldMessages = new Set<string>();

  poll(now: number, threads: readonly DeadlineThread[], wantsRtkit: boolean): void {
    const [before, after] = [this.#threads, threads].map((all) =>
      all.map(({ priority }) => priority).join(', '),
    );
    if (after !== before) trace(() => `priority: ${after}`);
    this.#threads = threads;
    if (!wantsRtkit || now < this.#askAt) return;
    this.#grantedAt = new Map(
      [...this.#grantedAt].filter(([, at]) => now - at < RETRY_SECONDS.first),
    );
    const denied = threads.filter(
      ({ id, priority }) => priority === 'denied' && !this.#grantedAt.has(id),
    );
    if (denied.length > 0) void this.#ask(now, denied);
  }

  takeNotices(hasSoundBroken: boolean): Notice[] {
    const priorities = this.#threads.map(({ priority }) => priority);
    if (priorities.includes('time-limit')) return this.#tellOnce(TIME_LIMIT_MESSAGE);
    // Many machines play well without it, so a refusal is news only once the sound breaks.
    if (!priorities.includes('denied') || !this.#refusal || !hasSoundBroken) return [];
    return this.#tellOnce(
      `The sound broke, and there is no real-time priority: ${this.#refusal}. "alsa-bridge doctor" says how to allow it.`,
    );
  }

  async #ask(now: number, threads: readonly DeadlineThread[]): Promise<void> {
    this.#askAt = Infinity;
    for (const { id } of threads) {
      const answer = await askRtkit(id);
      trace(() => `rtkit: ${answer.isGranted ? 'granted' : answer.reason}`);
      this.#refusal = answer.isGranted ? undefined : answer.reason;
      if (!answer.isGranted) {
        this.#askAt = now + this.#retrySeconds;
        this.#retrySeconds = Math.min(2 * this.#retrySeconds, RETRY_SECONDS.longest);
        return;
      }
      this.#grantedAt.set(id, now);
      this.#retrySeconds = RETRY_SECONDS.first;
    }
    this.#askAt = now;
  }

  #tellOnce(message: string): Notice[] {
    if (this.#toldMessages.has(message)) return [];
    this.#toldMessages.add(message);
    return [{ code: 'NO_REALTIME', message }];
  }
}
