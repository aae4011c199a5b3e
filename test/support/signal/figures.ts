import { BLOCK_SECONDS, type Block, type Heard } from './listen.js';
import { median, percentile } from './statistics.js';

/** In seconds. */
export interface Interval {
  from: number;
  to: number;
}

/** A figure that could not be measured is NaN, which fails every comparison. */
export interface Figures {
  /** When the first clean block was heard, whatever the interval. */
  firstSoundSeconds: number;
  /** From the interval's start to its first clean block: after a fault, the time to recover. */
  soundAfterSeconds: number;
  /** The part of the interval with a clean tone. Gaps that the host caused count as sound. */
  soundPercent: number;
  /** When clicks, gaps and dips began, other than those at a stall of the host. */
  glitches: number[];
  glitchesAtHostStalls: number[];
  worstHostStallMs: number;
  /** Medians over the blocks. A 16-bit source allows a THD+N of -92.1 dB. */
  thdNDb: number;
  gainDb: number;
  latencyMs: number;
  /** The median of the last half second. */
  latencyEndMs: number;
  /** The 99th percentile less the 1st. */
  latencySpanMs: number;
  /** The 95th percentile of the latency's rate of change. */
  pitchErrorPpm: number;
}

/** Breaks less than this far apart are one to a listener. */
const INCIDENT_SECONDS = 0.1;
const DIP_DB = 0.5;
const ADJACENT_SECONDS = 1.5 * BLOCK_SECONDS;

/** Sums up an interval. Glitches around the host's `stalls` are listed apart. */
export function summarise(heard: Heard, interval: Interval, stalls: readonly Interval[]): Figures {
  const within = (seconds: number) => seconds >= interval.from && seconds <= interval.to;
  const atStall = (seconds: number) =>
    stalls.some((stall) => seconds > stall.from - 0.05 && seconds < stall.to + 0.15);
  const blocks = heard.blocks.filter((block) => within(block.seconds));
  const gaps = findGaps(blocks, interval);
  const gainDb = median(blocks.map((block) => block.gainDb));
  const glitches = incidents([
    ...heard.clickSeconds.filter(within),
    ...gaps.map((gap) => gap.from),
    ...blocks.filter((block) => block.gainDb < gainDb - DIP_DB).map((block) => block.seconds),
  ]);
  const silentSeconds = gaps
    .filter((gap) => !(atStall(gap.from) && atStall(gap.to)))
    .reduce((sum, gap) => sum + gap.to - gap.from, 0);
  return {
    firstSoundSeconds: heard.blocks[0]?.seconds ?? Number.NaN,
    soundAfterSeconds: (blocks[0]?.seconds ?? Number.NaN) - interval.from,
    soundPercent: blocks.length ? 100 * (1 - silentSeconds / (interval.to - interval.from)) : 0,
    glitches: glitches.filter((seconds) => !atStall(seconds)),
    glitchesAtHostStalls: glitches.filter(atStall),
    worstHostStallMs: stalls
      .filter((stall) => stall.to >= interval.from && stall.from <= interval.to)
      .reduce((worst, stall) => Math.max(worst, (stall.to - stall.from) * 1e3), 0),
    thdNDb: median(blocks.map((block) => block.thdNDb)),
    gainDb,
    ...latencyFigures(blocks.filter((block) => !Number.isNaN(block.latencyMs))),
  };
}

/** The 5th percentile within an interval. Undefined if the sound does not tell it. */
export function lowestLatencyMs({ blocks }: Heard, { from, to }: Interval): number | undefined {
  const latencies = blocks
    .filter((block) => block.seconds >= from && block.seconds <= to && block.latencyMs > 0)
    .map((block) => block.latencyMs);
  return latencies.length > 0 ? percentile(latencies, 5) : undefined;
}

function findGaps(blocks: readonly Block[], { from, to }: Interval): Interval[] {
  const instants = [from, ...blocks.map((block) => block.seconds), to];
  return instants
    .slice(1)
    .map((end, index) => ({ from: instants[index], to: end }))
    .filter((gap) => gap.to - gap.from > ADJACENT_SECONDS);
}

/** The first instant of each cluster. */
export function incidents(instants: readonly number[]): number[] {
  return instants
    .toSorted((a, b) => a - b)
    .filter((seconds, index, all) => index === 0 || seconds - all[index - 1] > INCIDENT_SECONDS);
}

function latencyFigures(blocks: readonly Block[]) {
  const latencies = blocks.map((block) => block.latencyMs);
  const pitchErrors = blocks.slice(1).flatMap((block, index) => {
    const elapsed = block.seconds - blocks[index].seconds;
    const changeMs = Math.abs(block.latencyMs - blocks[index].latencyMs);
    return elapsed < ADJACENT_SECONDS ? [(changeMs * 1e3) / elapsed] : [];
  });
  return {
    latencyMs: median(latencies),
    latencyEndMs: median(latencies.slice(-0.5 / BLOCK_SECONDS)),
    latencySpanMs: percentile(latencies, 99) - percentile(latencies, 1),
    pitchErrorPpm: percentile(pitchErrors, 95),
  };
}
