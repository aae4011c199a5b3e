import { mean, quantile } from '../base/statistics.js';

/** The sound is reduced to its power in blocks of this length, which is the precision of an onset. */
const BLOCK_SECONDS = 0.001;
/** A high-pass filter at this frequency removes DC, and weakens hum. */
const HIGH_PASS_HZ = 300;
/** In blocks: the quiet before a beep, the start of it that is compared with that, and the least gap. */
const BLOCKS = { before: 80, after: 10, apart: 200 };
/** A beep has this many times the power of the sound before it: 6 dB. */
const LEAST_RISE = 4;
/** -66 dBFS. Anything quieter counts as silence. */
const SILENT_POWER = 2.5e-7;
/** An onset with less than this share of the loud ones' power is a tick or the background. */
const LEAST_SHARE_OF_LOUD = 0.25;
/** A codec's pre-echo stays under this share of a beep's power: -20 dB. */
const PRE_ECHO_SHARE = 0.01;

/** Finds where beeps or clicks of any pitch begin, on any channel. */
export class BeepFinder {
  readonly #channels: number;
  readonly #blockFrames: number;
  readonly #follow: number;
  /** What the high-pass filter subtracts from each channel. */
  #lows: Float64Array | undefined;
  readonly #powers: number[] = [];
  #energy = 0;
  #samples = 0;

  constructor({ rate, channels }: { rate: number; channels: number }) {
    this.#channels = channels;
    this.#blockFrames = Math.round(BLOCK_SECONDS * rate);
    this.#follow = 1 - Math.exp((-2 * Math.PI * HIGH_PASS_HZ) / rate);
  }

  /** Takes the next interleaved frames. */
  addSound(samples: Float32Array): void {
    if (samples.length === 0) return;
    this.#lows ??= Float64Array.from(samples.subarray(0, this.#channels));
    const lows = this.#lows;
    for (let index = 0; index < samples.length; index++) {
      const channel = index % this.#channels;
      const high = (samples[index] as number) - (lows[channel] as number);
      lows[channel] = (lows[channel] as number) + this.#follow * high;
      this.#energy += high * high;
      if (++this.#samples < this.#blockFrames * this.#channels) continue;
      this.#powers.push(this.#energy / this.#blockFrames);
      this.#energy = this.#samples = 0;
    }
  }

  get heard(): 'nothing' | 'silence' | 'sound' {
    if (this.#powers.length === 0) return 'nothing';
    return this.#powers.some((power) => power > SILENT_POWER) ? 'sound' : 'silence';
  }

  /** The first frame of each beep so far. */
  beepFrames(): number[] {
    const powerOf = (from: number, count: number): number =>
      mean(this.#powers.slice(from, from + count));
    const onsets: { block: number; power: number }[] = [];
    for (let block = BLOCKS.before; block + 3 * BLOCKS.after < this.#powers.length; block++) {
      const start = powerOf(block, BLOCKS.after);
      if (start < SILENT_POWER) continue;
      const quiet = powerOf(block - BLOCKS.before, BLOCKS.before);
      if (start < LEAST_RISE * quiet) continue;
      // The rise is noticed when the beep has only just entered the blocks that are compared.
      const starts = Array.from({ length: 2 * BLOCKS.after }, (_, at) =>
        powerOf(block + at, BLOCKS.after),
      );
      const power = Math.max(...starts);
      const threshold = Math.max(PRE_ECHO_SHARE * power, Math.sqrt(quiet * power));
      const onset = {
        block: this.#stepOver(threshold, block - BLOCKS.after, 4 * BLOCKS.after),
        power,
      };
      const last = onsets.at(-1);
      if (!last || onset.block - last.block >= BLOCKS.apart) onsets.push(onset);
      else if (LEAST_SHARE_OF_LOUD * power > last.power) onsets[onsets.length - 1] = onset;
      block += BLOCKS.after;
    }
    // The third loudest sets the level, so that two thumps of a plug do not.
    const loud = quantile(
      onsets.map(({ power }) => power),
      Math.max(0, 1 - 2 / (onsets.length - 1)),
    );
    return onsets
      .filter(({ power }) => power >= LEAST_SHARE_OF_LOUD * (loud || 0))
      .map(({ block }) => block * this.#blockFrames);
  }

  /** The block at which the power steps over a threshold, by a cumulative sum, which noise cannot fool. */
  #stepOver(threshold: number, from: number, count: number): number {
    let [total, lowest, step] = [0, 0, from];
    for (let block = from; block < from + count; block++) {
      total += (this.#powers[block] as number) - threshold;
      if (total < lowest) [lowest, step] = [total, block + 1];
    }
    return step;
  }
}
