const LEAST_PATIENCE_SECONDS = 0.2;
/** The longer a device has stood still, the less likely it is that opening it anew will help. */
const PATIENCE_SHARE_OF_OUTAGE = 0.02;
const MOST_PATIENCE_SECONDS = 2;
/** A device may only be slow to start, so some attempts are long. */
const LONG_ATTEMPT_EVERY = 20;
const LONG_ATTEMPT_SECONDS = 4;

/** Decides when a device whose pointer stands still is opened anew, which cures a stuck driver. */
export class StallWatchdog {
  /** How long the device took from being opened to its first report, the last time. */
  #startupSeconds: number | undefined;
  /** Undefined once the open device has moved. */
  #openedAt: number | undefined;
  #stalledSince: number | undefined;
  #attempts = 0;
  readonly #firstPatienceSeconds: number;

  constructor(firstPatienceSeconds: number) {
    this.#firstPatienceSeconds = firstPatienceSeconds;
  }

  noteOpened(now: number): void {
    this.#openedAt = now;
  }

  noteMoved(now: number): void {
    // After a stall, the wait says when the signal returned and nothing about the device.
    if (this.#openedAt !== undefined && (this.#attempts === 0 || !this.#startupSeconds)) {
      this.#startupSeconds = Math.min(now - this.#openedAt, LONG_ATTEMPT_SECONDS);
    }
    this.#openedAt = this.#stalledSince = undefined;
    this.#attempts = 0;
  }

  /** `gapSeconds` is the usual time between two moves. */
  hasRunOut(now: number, stalledSeconds: number, gapSeconds: number): boolean {
    if (stalledSeconds <= Math.max(this.#patienceSeconds(now), 3 * gapSeconds)) return false;
    this.#stalledSince ??= now;
    this.#attempts++;
    return true;
  }

  #patienceSeconds(now: number): number {
    const outage = now - (this.#stalledSince ?? now);
    const usual = Math.max(
      LEAST_PATIENCE_SECONDS,
      Math.min(PATIENCE_SHARE_OF_OUTAGE * outage, MOST_PATIENCE_SECONDS),
    );
    if (this.#openedAt === undefined) return usual;
    // What follows a loss may be another sound server, or a card that has to power up.
    if (this.#attempts === 0)
      return Math.max(this.#firstPatienceSeconds, 1.5 * (this.#startupSeconds ?? 0));
    if (this.#attempts % LONG_ATTEMPT_EVERY === 0) return LONG_ATTEMPT_SECONDS;
    return Math.max(usual, 1.5 * (this.#startupSeconds ?? 0));
  }
}
