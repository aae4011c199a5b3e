/** How a device moves sound between its buffer and its converter. */
export interface Transfers {
  /** How much it delivers, or fetches, at a time. */
  burstSeconds: number;
  /** The constant delay that its driver reports, such as a USB queue's or Bluetooth's. */
  delaySeconds: number;
}

/** Stands for a stream that has not been measured yet. */
export const NO_TRANSFERS: Transfers = { burstSeconds: 0, delaySeconds: 0 };

/** A window lasts a quarter of a second, so these are 30 s. */
const REMEMBERED_WINDOWS = 120;
const FEWEST_WINDOWS = 3;
/** The largest window is ignored as an outlier, and the largest two once there are this many. */
const MANY_WINDOWS = 10;
/** Hysteresis. Smaller changes are ignored, since the margin of the latency floor covers them. */
const RISE = { shareOfBurst: 0.05, seconds: 0.0012 };
const FALL = { shareOfBurst: 0.15, seconds: 0.0012 };
/** Bursts that have grown once will probably grow a little more. */
const HEADROOM = 1.08;
/** A sound server's large bursts come and go. After a fall that was undone, the next waits 10 min. */
const FALL_BACKOFF_WINDOWS = 2400;

/** Measures a device's transfers. The result changes seldom, as each change can move the latency. */
export class TransferMeter {
  /** Undefined until they have been measured. */
  transfers: Transfers | undefined;
  /** Ring buffers of the newest windows: each one's burst plus delay, and its delay. */
  readonly #totals = new Float64Array(REMEMBERED_WINDOWS);
  readonly #delays = new Float64Array(REMEMBERED_WINDOWS);
  #windows = 0;
  #hasFallen = false;
  #fallTakesWindows = 0;
  #smallerWindows = 0;

  /** Takes the transfers of one window. */
  add({ burstSeconds, delaySeconds }: Transfers): void {
    const slot = this.#windows++ % REMEMBERED_WINDOWS;
    this.#totals[slot] = burstSeconds + delaySeconds;
    this.#delays[slot] = delaySeconds;
    if (this.#windows < FEWEST_WINDOWS) return;
    const held = this.transfers;
    // A window that matches the result cannot change it, so the sort is spared.
    if (held && compare({ burstSeconds, delaySeconds }, held) === 'alike') return;

    const usual = this.#usual();
    const change = held && compare(usual, held);
    if (!change) this.transfers = usual;
    else if (change === 'larger') this.#rise(usual);
    else if (change === 'smaller' && this.#windows >= MANY_WINDOWS) this.#fallWhenSure(usual);
    else this.#smallerWindows = 0;
  }

  forget(): void {
    this.transfers = undefined;
    this.#hasFallen = false;
    this.#windows = this.#fallTakesWindows = this.#smallerWindows = 0;
  }

  #usual(): Transfers {
    const count = Math.min(this.#windows, REMEMBERED_WINDOWS);
    const ranked = (values: Float64Array, rank: number): number =>
      values.slice(0, count).sort().at(rank) as number;
    const outliers = count < MANY_WINDOWS ? 1 : 2;
    const total = ranked(this.#totals, -1 - outliers);
    // Take the delay from the same windows as the total, or a rise in delay would count as burst.
    const delays = this.#delays.filter(
      (_, slot) => slot < count && (this.#totals[slot] ?? 0) >= total,
    );
    const delaySeconds = Math.min(...delays);
    return { burstSeconds: total - delaySeconds, delaySeconds };
  }

  #rise({ burstSeconds, delaySeconds }: Transfers): void {
    this.transfers = { burstSeconds: burstSeconds * HEADROOM, delaySeconds };
    this.#smallerWindows = 0;
    if (this.#hasFallen) this.#fallTakesWindows = FALL_BACKOFF_WINDOWS;
  }

  #fallWhenSure(usual: Transfers): void {
    if (++this.#smallerWindows < this.#fallTakesWindows) return;
    this.transfers = usual;
    this.#hasFallen = true;
    this.#smallerWindows = 0;
  }
}

function compare(seen: Transfers, held: Transfers): 'larger' | 'smaller' | 'alike' {
  const change = seen.burstSeconds + seen.delaySeconds - held.burstSeconds - held.delaySeconds;
  if (change > RISE.shareOfBurst * held.burstSeconds + RISE.seconds) return 'larger';
  return -change > FALL.shareOfBurst * held.burstSeconds + FALL.seconds ? 'smaller' : 'alike';
}
