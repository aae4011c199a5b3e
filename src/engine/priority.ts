import type { Notice } from '../base/notice.js';
import { trace } from '../base/trace.js';
import { askRtkit } from '../desktop/rtkit.js';
import type { NativePump, Priority } from '../native/pump.js';

/** rtkit refuses for a while after it has demoted threads, as it may at a resume. */
const RETRY_SECONDS = { first: 2, longest: 60 };

const TIME_LIMIT_MESSAGE =
  'RLIMIT_RTTIME is so low that real-time priority would get this process killed. Playing at ordinary priority; "alsa-bridge doctor" says more.';

/** Gets the pump real-time priority from rtkit, again whenever it is lost, and says when it cannot. */
export class PriorityKeeper {
  readonly #pump: NativePump;
  #priority: Priority = 'pending';
  #hasBeenRealtime = false;
  /** Infinite while a request is under way, and after a refusal that would only be repeated. */
  #askAt = 0;
  #retrySeconds = RETRY_SECONDS.first;
  readonly #threadId: number;
  #refusal: string | undefined;
  readonly #toldMessages = new Set<string>();

  constructor(pump: NativePump) {
    this.#pump = pump;
    this.#threadId = pump.threadId();
  }

  poll(now: number, wantsRtkit: boolean): void {
    const priority = this.#pump.priority();
    if (priority !== this.#priority) trace(() => `priority: ${priority}`);
    this.#priority = priority;
    this.#hasBeenRealtime ||= priority === 'realtime';
    if (priority === 'denied' && wantsRtkit && now >= this.#askAt) void this.#ask(now);
  }

  takeNotices(hasSoundBroken: boolean): Notice[] {
    if (this.#priority === 'time-limit') return this.#tellOnce(TIME_LIMIT_MESSAGE);
    // Many machines play well without it, so a refusal is news only once the sound breaks.
    if (this.#priority !== 'denied' || !this.#refusal || !hasSoundBroken) return [];
    return this.#tellOnce(
      `The sound broke, and there is no real-time priority: ${this.#refusal}. "alsa-bridge doctor" says how to allow it.`,
    );
  }

  async #ask(now: number): Promise<void> {
    this.#askAt = Infinity;
    const answer = await askRtkit(this.#threadId);
    trace(() => `rtkit: ${answer.isGranted ? 'granted' : answer.reason}`);
    this.#refusal = answer.isGranted ? undefined : answer.reason;
    this.#retrySeconds = answer.isGranted
      ? RETRY_SECONDS.first
      : Math.min(2 * this.#retrySeconds, RETRY_SECONDS.longest);
    if (answer.isGranted || this.#hasBeenRealtime) this.#askAt = now + this.#retrySeconds;
  }

  #tellOnce(message: string): Notice[] {
    if (this.#toldMessages.has(message)) return [];
    this.#toldMessages.add(message);
    return [{ code: 'NO_REALTIME', message }];
  }
}
