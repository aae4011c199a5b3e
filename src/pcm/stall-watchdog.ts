/** Short enough that a device which only reopening cures is heard again within half a second. */
const USUAL_TIMEOUT_SECONDS = 0.2;
const STARTUP_MARGIN = 1.5;
const STEP_MARGIN = 2;
/** Now and then a stalled device gets this long, in case it has only become slow to start. */
const LONG_ATTEMPT_SECONDS = 4;
/** A device that has never moved is more likely slow than stuck, so it gets a long attempt soon. */
const UNKNOWN_LONG_ATTEMPT_AFTER_SECONDS = 10;
/** After a stall this long the source is taken to be off, and every attempt is a long one. */
const SOURCE_OFF_SECONDS = 300;
/** A device that overruns at each start resets its stall timer, so the lack of reports is timed too. */
const WITHOUT_REPORTS = { seconds: 5, furtherPolls: 10 };

export interface StallTimeouts {
  /** How long a device may take to start, unless it is being reopened after a stall. */
  firstSeconds: number;
  /** How long a stall lasts before a reopen is first given `LONG_ATTEMPT_SECONDS` to start. */
  longAttemptAfterSeconds: number;
}

interface Stall {
  since: number;
  longAttemptAfterSeconds: number;
}

/** Decides when to reopen a device whose pointer stands still. That cures a stuck driver. */
export class StallWatchdog {
  readonly #timeouts: StallTimeouts;
  /** How long the device takes from being opened to its first report. */
  #startupSeconds: number | undefined;
  /** Undefined once the open device has moved. */
  #openedAt: number | undefined;
  #stall: Stall | undefined;
  #timeoutSeconds = USUAL_TIMEOUT_SECONDS;
  /** Polls are counted too, since the seconds may have passed with this process frozen. */
  #withoutReports = { since: 0, overduePolls: 0 };

  constructor(timeouts: StallTimeouts) {
    this.#timeouts = timeouts;
  }

  /** `firstSeconds` replaces that of the timeouts, for a PCM that is known to start slowly. */
  noteOpened(now: number, firstSeconds = this.#timeouts.firstSeconds): void {
    this.#openedAt = now;
    this.#withoutReports = { since: now, overduePolls: 0 };
    // Unless it follows a stall, an open may be of another server, or of a card that has to power up.
    this.#timeoutSeconds = this.#stall ? this.#planAttempt(now, this.#stall) : firstSeconds;
  }

  noteMoved(now: number): void {
    if (this.#openedAt !== undefined) {
      // After a stall the wait may have been for the signal, so it can only lower the estimate.
      const known = (this.#stall && this.#startupSeconds) ?? LONG_ATTEMPT_SECONDS;
      this.#startupSeconds = Math.min(now - this.#openedAt, known);
    }
    this.#openedAt = this.#stall = undefined;
    this.#withoutReports = { since: now, overduePolls: 0 };
    this.#timeoutSeconds = USUAL_TIMEOUT_SECONDS;
  }

  /** `stepSeconds` is the longest usual time between two moves, once that has been measured. */
  hasTimedOut(now: number, stalledSeconds: number, stepSeconds: number | undefined): boolean {
    const mayBeSlow = this.#openedAt !== undefined || stepSeconds === undefined;
    const startup = mayBeSlow ? STARTUP_MARGIN * (this.#startupSeconds ?? 0) : 0;
    const timeout = Math.max(this.#timeoutSeconds, startup, STEP_MARGIN * (stepSeconds ?? 0));
    if (stalledSeconds <= timeout && !this.#lacksReports(now, timeout)) return false;
    const longAttemptAfterSeconds = Math.min(
      this.#timeouts.longAttemptAfterSeconds,
      this.#startupSeconds === undefined ? UNKNOWN_LONG_ATTEMPT_AFTER_SECONDS : Infinity,
    );
    this.#stall ??= { since: now, longAttemptAfterSeconds };
    return true;
  }

  #lacksReports(now: number, timeoutSeconds: number): boolean {
    const wait = this.#withoutReports;
    const isOverdue = now - wait.since > Math.max(WITHOUT_REPORTS.seconds, timeoutSeconds);
    return isOverdue && ++wait.overduePolls > WITHOUT_REPORTS.furtherPolls;
  }

  #planAttempt(now: number, stall: Stall): number {
    const age = now - stall.since;
    if (age < Math.min(stall.longAttemptAfterSeconds, SOURCE_OFF_SECONDS)) {
      return USUAL_TIMEOUT_SECONDS;
    }
    stall.longAttemptAfterSeconds = 2 * age;
    return LONG_ATTEMPT_SECONDS;
  }
}
