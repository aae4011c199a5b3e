import { DEFAULT_LATENCY_MS } from '../base/limits.js';

/**
 * The default latency is raised after this many xruns within this time, counting one a second at
 * most. For fewer, a raise would come too late to help, and would only move the lip-sync.
 */
const XRUN_LIMITS = [
  { xruns: 6, seconds: 20 },
  { xruns: 10, seconds: 120 },
] as const;
const RAISED_LATENCIES_MS = [DEFAULT_LATENCY_MS, 45, 70, 100, 150];
/** A raise is undone after a time without xruns, which doubles each time that they soon return. */
const CALM_RANGE_SECONDS = [30, 960] as const;
/** A floor that keeps rising is announced again only when it has risen by this factor. */
const ANNOUNCED_RISE = 1.2;

export interface TargetChange {
  /** The floor rose, xruns repeated, they have stopped, or the floor fell. */
  cause: 'floor' | 'xruns' | 'calm' | 'finer';
  fromMs: number;
  toMs: number;
}

/** Decides which latency to hold: the request, unless the devices or the machine rule it out. */
export class LatencyTarget {
  requestedMs: number;
  #floorMs = 0;
  #isDefault: boolean;
  /** The request, or the default as xruns have raised it. */
  #wantedMs: number;
  #announcedMs: number;
  #announcedAFall = false;
  #xrunSeconds: number[] = [];
  #calmSince = 0;
  #calmSeconds: number = CALM_RANGE_SECONDS[0];
  #loweredAt = -Infinity;

  constructor(requestedMs: number | undefined) {
    this.#isDefault = requestedMs === undefined;
    this.requestedMs = requestedMs ?? DEFAULT_LATENCY_MS;
    this.#wantedMs = this.#announcedMs = this.requestedMs;
  }

  /** The latency to hold. */
  get ms(): number {
    return Math.max(this.#wantedMs, this.#floorMs);
  }

  /** For other devices: the same latency is wanted, and their floor is not known yet. */
  copy(): LatencyTarget {
    const copy = new LatencyTarget(this.#isDefault ? undefined : this.requestedMs);
    copy.#wantedMs = this.#wantedMs;
    copy.#announcedMs = this.#announcedMs;
    copy.#calmSince = this.#calmSince;
    copy.#calmSeconds = this.#calmSeconds;
    return copy;
  }

  request(ms: number): void {
    this.#isDefault = false;
    this.requestedMs = this.#wantedMs = this.#announcedMs = ms;
  }

  noteXrun(now: number): void {
    this.#calmSince = now;
    const recent = this.#xrunSeconds.filter((seconds) => now - seconds < XRUN_LIMITS[1].seconds);
    this.#xrunSeconds = recent.some((seconds) => now - seconds < 1) ? recent : [...recent, now];
  }

  /** Call this after xruns that more latency would not have prevented, as when a device went away. */
  forgetXruns(): void {
    this.#xrunSeconds = [];
  }

  /** Returns the change of the target, if the user should be told of it. */
  update(now: number, floorMs: number): TargetChange | undefined {
    this.#floorMs = floorMs;
    const adaptation = this.#isDefault ? this.#adapt(now) : undefined;
    const toMs = this.ms;
    const fromMs = this.#announcedMs;
    const isFirstRaise = fromMs === this.#wantedMs || this.#announcedAFall;
    const isAnnounced =
      toMs < fromMs || toMs > fromMs * (adaptation || isFirstRaise ? 1 : ANNOUNCED_RISE);
    if (!isAnnounced) return undefined;
    this.#announcedMs = toMs;
    this.#announcedAFall = toMs < fromMs;
    return { cause: adaptation ?? (toMs > fromMs ? 'floor' : 'finer'), fromMs, toMs };
  }

  #adapt(now: number): 'xruns' | 'calm' | undefined {
    const areRepeating = XRUN_LIMITS.some(
      ({ xruns, seconds }) => now - (this.#xrunSeconds.at(-xruns) ?? -Infinity) < seconds,
    );
    if (areRepeating) {
      this.forgetXruns();
      const higher = RAISED_LATENCIES_MS.find((ms) => ms > this.ms);
      if (higher === undefined) return undefined;
      if (now - this.#loweredAt < 2 * this.#calmSeconds) {
        this.#calmSeconds = Math.min(2 * this.#calmSeconds, CALM_RANGE_SECONDS[1]);
      }
      this.#loweredAt = -Infinity;
      this.#wantedMs = higher;
      return 'xruns';
    }
    const lower = RAISED_LATENCIES_MS.findLast((ms) => ms < this.#wantedMs);
    if (lower === undefined || now - this.#calmSince < this.#calmSeconds) return undefined;
    this.#calmSince = this.#loweredAt = now;
    this.#wantedMs = lower;
    return 'calm';
  }
}
