/** Short enough that a device which only a restart cures is heard again within half a second. */
const USUAL_PATIENCE_SECONDS = 0.2;
const STARTUP_MARGIN = 1.5;
const GAP_MARGIN = 2;
/** A device may only have become slow to start, so ever rarer attempts are this long. */
const LONG_ATTEMPT_SECONDS = 4;
/** Of a device that has never moved, slowness is the likelier cause. */
const UNKNOWN_LONG_ATTEMPT_AFTER_SECONDS = 10;
/** By now the source is off, and its return is heard without a restart. All attempts are long. */
const HOPELESS_SECONDS = 300;

/** With no report for this long, and in so many looks more, a device breaks at each start. */
const FRUITLESS = { looks: 10, seconds: 5 };

export interface StallPatience {
  /** For a device that is opened for another reason than a stall. */
  firstSeconds: number;
  /** How old an outage is at its first long attempt. */
  longAttemptAfterSeconds: number;
}

/** Decides when a device whose pointer stands still is opened anew, which cures a stuck driver. */
export class StallWatchdog {
  readonly #patience: StallPatience;
  /** How long the device takes from being opened to its first report. */
  #startupSeconds: number | undefined;
  /** Undefined once the open device has moved. */
  #openedAt: number | undefined;
  #outage: { since: number; longAttemptAfterSeconds: number } | undefined;
  #patienceSeconds = USUAL_PATIENCE_SECONDS;
  /** Looks are counted too, since the seconds may have passed with the process frozen. */
  #fruitless = { looks: 0, since: 0 };

  constructor(patience: StallPatience) {
    this.#patience = patience;
  }

  noteOpened(now: number): void {
    this.#openedAt = now;
    this.#fruitless = { looks: 0, since: now };
    this.#patienceSeconds = this.#planAttempt(now);
  }

  noteMoved(now: number): void {
    if (this.#openedAt !== undefined) {
      // A wait that a stall was part of is only an upper bound.
      const known = (this.#outage && this.#startupSeconds) ?? LONG_ATTEMPT_SECONDS;
      this.#startupSeconds = Math.min(now - this.#openedAt, known);
    }
    this.#openedAt = this.#outage = undefined;
    this.#fruitless = { looks: 0, since: now };
    this.#patienceSeconds = USUAL_PATIENCE_SECONDS;
  }

  /** `gapSeconds` is the longest usual time between two moves, once that has been measured. */
  hasRunOut(now: number, stalledSeconds: number, gapSeconds: number | undefined): boolean {
    const mayBeSlow = this.#openedAt !== undefined || gapSeconds === undefined;
    const startup = mayBeSlow ? STARTUP_MARGIN * (this.#startupSeconds ?? 0) : 0;
    const patience = Math.max(this.#patienceSeconds, startup, GAP_MARGIN * (gapSeconds ?? 0));
    if (stalledSeconds <= patience && !this.#isFruitless(now, patience)) return false;
    const longAttemptAfterSeconds = Math.min(
      this.#patience.longAttemptAfterSeconds,
      this.#startupSeconds === undefined ? UNKNOWN_LONG_ATTEMPT_AFTER_SECONDS : Infinity,
    );
    this.#outage ??= { since: now, longAttemptAfterSeconds };
    return true;
  }

  #isFruitless(now: number, patienceSeconds: number): boolean {
    const fruitless = this.#fruitless;
    const isOverdue = now - fruitless.since > Math.max(FRUITLESS.seconds, patienceSeconds);
    return isOverdue && ++fruitless.looks > FRUITLESS.looks;
  }

  #planAttempt(now: number): number {
    // What follows a loss may be another sound server, or a card that has to power up.
    if (!this.#outage) return this.#patience.firstSeconds;
    const age = now - this.#outage.since;
    if (age < Math.min(this.#outage.longAttemptAfterSeconds, HOPELESS_SECONDS)) {
      return USUAL_PATIENCE_SECONDS;
    }
    this.#outage.longAttemptAfterSeconds = 2 * age;
    return LONG_ATTEMPT_SECONDS;
  }
}
