/** How a device moves sound between its buffer and its converter. */
export interface Transfers {
  /** How much it delivers, or fetches, at a time. */
  burstSeconds: number;
  /** The constant delay that its driver reports, such as a USB queue's or Bluetooth's. */
  delaySeconds: number;
}

/** For a side that has not been measured yet. */
export const NO_TRANSFERS: Transfers = { burstSeconds: 0, delaySeconds: 0 };

/** A window lasts a quarter of a second, so these are 30 s. */
const REMEMBERED_WINDOWS = 120;
const FEWEST_WINDOWS = 3;
/** Ignore the largest outlier, or two once there are this many windows. */
const MANY_WINDOWS = 10;
/** Smaller changes are ignored: the margin of the latency floor covers such a rise. */
const RISE = { shareOfBurst: 0.05, seconds: 0.0012 };
const FALL = { shareOfBurst: 0.15, seconds: 0.0012 };
/** Bursts that have grown once will probably grow a little more. */
const HEADROOM = 1.08;
/** A sound server's bursts are large in spells. If a fall had to be undone, the next waits 10 min. */
const DOUBTED_FALL_WINDOWS = 2400;

/** Measures a device's transfers. The result changes seldom, as each change can move the latency. */
export class TransferMeter {
  /** Undefined until they have been measured. */
  transfers: Transfers | undefined;
  /** Of the newest windows, in no order: burst plus delay, and the delay. */
  readonly #totals = new Float64Array(REMEMBERED_WINDOWS);
  readonly #delays = new Float64Array(REMEMBERED_WINDOWS);
  #windows = 0;
  #hasFallen = false;
  #fallTakesWindows = 0;
  #smallerWindows = 0;

  /** Takes what one window saw. */
  add({ burstSeconds, delaySeconds }: Transfers): void {
    const slot = this.#windows++ % REMEMBERED_WINDOWS;
    this.#totals[slot] = burstSeconds + delaySeconds;
    this.#delays[slot] = delaySeconds;
    if (this.#windows < FEWEST_WINDOWS) return;
    const held = this.transfers;
    // Sorting costs, and a window like the others changes nothing.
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
    // The delay is that of the windows which make the total, so that a new one is not a burst.
    const delays = this.#delays.filter(
      (_, slot) => slot < count && (this.#totals[slot] ?? 0) >= total,
    );
    const delaySeconds = Math.min(...delays);
    return { burstSeconds: total - delaySeconds, delaySeconds };
  }

  #rise({ burstSeconds, delaySeconds }: Transfers): void {
    this.transfers = { burstSeconds: burstSeconds * HEADROOM, delaySeconds };
    this.#smallerWindows = 0;
    if (this.#hasFallen) this.#fallTakesWindows = DOUBTED_FALL_WINDOWS;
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
