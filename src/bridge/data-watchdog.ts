const LEAST_PATIENCE_SECONDS = 0.25;
/** The longer a capture has been silent, the less likely it is that opening it anew will help. */
const PATIENCE_SHARE_OF_OUTAGE = 0.02;
const MOST_PATIENCE_SECONDS = 2;
/** A device that has never delivered may only be slow to start, so some attempts are long. */
const LONG_ATTEMPT_EVERY = 10;
const LONG_ATTEMPT_RANGE_SECONDS = [1, 4] as const;

/** Decides when a capture that delivers nothing is opened anew, which cures a stuck driver. */
export class DataWatchdog {
  #openedAt = 0;
  #isAwaitingFirstData = false;
  /** How long the device took from being opened to its first report, the last time. */
  #startupSeconds: number | undefined;
  #silentSince: number | undefined;
  #attempts = 0;

  noteOpened(now: number): void {
    this.#openedAt = now;
    this.#isAwaitingFirstData = true;
  }

  noteData(now: number): void {
    // After a silence, the wait says when the signal returned and nothing about the device.
    if (this.#isAwaitingFirstData && (this.#attempts === 0 || !this.#startupSeconds)) {
      this.#startupSeconds = Math.min(now - this.#openedAt, LONG_ATTEMPT_RANGE_SECONDS[1]);
    }
    this.#isAwaitingFirstData = false;
    this.#silentSince = undefined;
    this.#attempts = 0;
  }

  /** `gapSeconds` is the usual time between deliveries. */
  hasRunOut(now: number, secondsWithoutData: number, gapSeconds: number): boolean {
    if (secondsWithoutData <= Math.max(this.#patienceSeconds(now), 3 * gapSeconds)) return false;
    this.#silentSince ??= now;
    this.#attempts++;
    return true;
  }

  #patienceSeconds(now: number): number {
    const outage = now - (this.#silentSince ?? now);
    const usual = Math.max(
      LEAST_PATIENCE_SECONDS,
      Math.min(PATIENCE_SHARE_OF_OUTAGE * outage, MOST_PATIENCE_SECONDS),
    );
    if (!this.#isAwaitingFirstData) return usual;
    if (this.#startupSeconds) return Math.max(usual, 1.5 * this.#startupSeconds);
    if (this.#attempts % LONG_ATTEMPT_EVERY !== 0) return usual;
    const [shortest, longest] = LONG_ATTEMPT_RANGE_SECONDS;
    return Math.min(shortest + this.#attempts / LONG_ATTEMPT_EVERY, longest);
  }
}
