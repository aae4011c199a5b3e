import { type Interval, incidents } from './figures.js';
import { BLOCK_SECONDS } from './listen.js';
import type { Run } from './played-log.js';
import { median } from './statistics.js';
import { findClicks, fitTone } from './tone.js';

export interface TwoTones {
  /** Each stretch in which both tones were clean and on their own sides. */
  stretches: Interval[];
  /** Their lengths together, and the longest. */
  soundSeconds: number;
  longestSeconds: number;
  /** How long both tones were clean but on each other's side. */
  swappedSeconds: number;
  /** When clicks and gaps began, between the first clean block and the last. */
  breaks: number[];
  /** The median amplitudes while they were clean. */
  leftLevel: number;
  rightLevel: number;
}

/** Looks for one tone on the left and another on the right. */
export function findTwoTones(run: Run, leftHz: number, rightHz: number): TwoTones {
  const size = Math.round(BLOCK_SECONDS / run.frameSeconds);
  const secondsOf = (frame: number) => run.startSeconds + frame * run.frameSeconds;
  const cleanLevel = (samples: Float32Array, first: number, hertz: number) => {
    const tone = fitTone(samples.subarray(first, first + size), hertz * run.frameSeconds);
    return tone.level > 0.005 && tone.noise < 0.03 ? tone.level : 0;
  };
  const stretches: Interval[] = [];
  const levels: { left: number; right: number }[] = [];
  let swappedSeconds = 0;
  for (let first = 0; first + size <= run.left.length; first += size) {
    const left = cleanLevel(run.left, first, leftHz);
    const right = left && cleanLevel(run.right, first, rightHz);
    if (right) {
      levels.push({ left, right });
      const last = stretches.at(-1);
      if (last?.to === secondsOf(first)) last.to = secondsOf(first + size);
      else stretches.push({ from: secondsOf(first), to: secondsOf(first + size) });
    } else if (cleanLevel(run.left, first, rightHz) && cleanLevel(run.right, first, leftHz)) {
      swappedSeconds += BLOCK_SECONDS;
    }
  }
  const clicks = [
    ...findClicks(run.left, leftHz * run.frameSeconds),
    ...findClicks(run.right, rightHz * run.frameSeconds),
  ].map(secondsOf);
  const [start, end] = [stretches[0]?.from ?? 0, stretches.at(-1)?.to ?? 0];
  const lengths = stretches.map((stretch) => stretch.to - stretch.from);
  return {
    stretches,
    soundSeconds: lengths.reduce((sum, length) => sum + length, 0),
    longestSeconds: Math.max(0, ...lengths),
    swappedSeconds,
    breaks: incidents(
      [...clicks, ...stretches.map((stretch) => stretch.to)].filter(
        (seconds) => seconds > start + BLOCK_SECONDS && seconds < end - BLOCK_SECONDS,
      ),
    ),
    leftLevel: median(levels.map((level) => level.left)),
    rightLevel: median(levels.map((level) => level.right)),
  };
}
