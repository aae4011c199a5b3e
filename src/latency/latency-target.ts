import { DEFAULT_LATENCY_MS } from '../base/limits.js';

/**
 * The default latency is raised after this many xruns within this time, counting one a second at
 * most. Fewer are a brief spell: a raise would come too late to help, and would move the lip-sync.
 */
const REPEATS = [
  { xruns: 6, seconds: 20 },
  { xruns: 10, seconds: 120 },
] as const;
const RAISED_LATENCIES_MS = [DEFAULT_LATENCY_MS, 45, 70, 100, 150];
/** A raise is undone after this long without xruns. The wait doubles each time they then return. */
const CALM_RANGE_SECONDS = [30, 960] as const;
/** A floor that creeps up is announced again only when it has risen by this much. */
const NOTEWORTHY_RISE = 1.2;

export interface TargetChange {
  cause: 'floor' | 'xruns' | 'calm' | 'finer';
  fromMs: number;
  toMs: number;
}

/** Decides which latency to hold: the request, unless the devices or the machine rule it out. */
export class LatencyTarget {
  requestedMs: number;
  #floorMs = 0;
  #isDefault: boolean;
  #wantedMs: number;
  #announcedMs: number;
  #announcedAFall = false;
  #xrunSeconds: number[] = [];
  #calmSince = 0;
  #calmSeconds: number = CALM_RANGE_SECONDS[0];
  #gaveBackAt = -Infinity;

  constructor(requestedMs: number | undefined) {
    this.#isDefault = requestedMs === undefined;
    this.requestedMs = requestedMs ?? DEFAULT_LATENCY_MS;
    this.#wantedMs = this.#announcedMs = this.requestedMs;
  }

  /** What to hold. */
  get ms(): number {
    return Math.max(this.#wantedMs, this.#floorMs);
  }

  request(ms: number): void {
    this.#isDefault = false;
    this.requestedMs = this.#wantedMs = this.#announcedMs = ms;
  }

  noteXrun(now: number): void {
    this.#calmSince = now;
    const recent = this.#xrunSeconds.filter((seconds) => now - seconds < REPEATS[1].seconds);
    this.#xrunSeconds = recent.some((seconds) => now - seconds < 1) ? recent : [...recent, now];
  }

  /** For xruns that more latency would not have prevented, as when a device went away. */
  forgetXruns(): void {
    this.#xrunSeconds = [];
  }

  /** Returns a change that is worth telling. */
  update(now: number, floorMs: number): TargetChange | undefined {
    this.#floorMs = floorMs;
    const adaptation = this.#isDefault ? this.#adapt(now) : undefined;
    const toMs = this.ms;
    const fromMs = this.#announcedMs;
    const isFirstRaise = fromMs === this.#wantedMs || this.#announcedAFall;
    const isNews =
      toMs < fromMs || toMs > fromMs * (adaptation || isFirstRaise ? 1 : NOTEWORTHY_RISE);
    if (!isNews) return undefined;
    this.#announcedMs = toMs;
    this.#announcedAFall = toMs < fromMs;
    return { cause: adaptation ?? (toMs > fromMs ? 'floor' : 'finer'), fromMs, toMs };
  }

  #adapt(now: number): 'xruns' | 'calm' | undefined {
    const areRepeating = REPEATS.some(
      ({ xruns, seconds }) => now - (this.#xrunSeconds.at(-xruns) ?? -Infinity) < seconds,
    );
    if (areRepeating) {
      this.forgetXruns();
      const higher = RAISED_LATENCIES_MS.find((ms) => ms > this.ms);
      if (higher === undefined) return undefined;
      if (now - this.#gaveBackAt < 2 * this.#calmSeconds) {
        this.#calmSeconds = Math.min(2 * this.#calmSeconds, CALM_RANGE_SECONDS[1]);
      }
      this.#gaveBackAt = -Infinity;
      this.#wantedMs = higher;
      return 'xruns';
    }
    const lower = RAISED_LATENCIES_MS.findLast((ms) => ms < this.#wantedMs);
    if (lower === undefined || now - this.#calmSince < this.#calmSeconds) return undefined;
    this.#calmSince = this.#gaveBackAt = now;
    this.#wantedMs = lower;
    return 'calm';
  }
}
