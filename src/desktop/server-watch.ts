import { askServer, type ServerAnswer } from './ask-server.js';

const ASK_INTERVAL_MS = 300;
/** How long an answer counts. That of a frozen server must outlast an attempt to open it. */
const LIFETIME_MS = { usual: 2000, frozen: 10_000 };

/** The sound server's latest answer, for callers that must not wait. It asks only when it is asked. */
export class ServerWatch {
  readonly #ask: () => Promise<ServerAnswer>;
  #answer: ServerAnswer | undefined;
  #answeredAtMs = -Infinity;
  #isAsking = false;

  constructor(ask: () => Promise<ServerAnswer> = () => askServer({ isInBackground: true })) {
    this.#ask = ask;
  }

  /** Undefined until there is a recent answer. */
  current(): ServerAnswer | undefined {
    const ageMs = performance.now() - this.#answeredAtMs;
    if (this.#isAsking || ageMs < ASK_INTERVAL_MS) return this.#answer;
    if (ageMs > LIFETIME_MS[this.#answer === 'frozen' ? 'frozen' : 'usual'])
      this.#answer = undefined;
    this.#isAsking = true;
    void this.#ask().then((answer) => {
      this.#answer = answer;
      this.#answeredAtMs = performance.now();
      this.#isAsking = false;
    });
    return this.#answer;
  }
}
