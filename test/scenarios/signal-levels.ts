import type { Run } from '../support/signal/played-log.js';
import { median } from '../support/signal/statistics.js';

const BLOCK_SECONDS = 0.1;

/** One tone's amplitude in a block, through a Hann window so that other tones do not count. */
function levelIn(block: Float32Array, cyclesPerFrame: number): number {
  let [sine, cosine] = [0, 0];
  block.forEach((sample, frame) => {
    const windowed = sample * (1 - Math.cos((2 * Math.PI * frame) / block.length));
    sine += windowed * Math.sin(2 * Math.PI * cyclesPerFrame * frame);
    cosine += windowed * Math.cos(2 * Math.PI * cyclesPerFrame * frame);
  });
  return (2 * Math.hypot(sine, cosine)) / block.length;
}

/**
 * Each tone's amplitude on each side, to two decimals. They are medians over the blocks that have
 * sound, so that a glitch does not change them.
 */
export function toneLevels(
  runs: Run[],
  tonesHz: readonly number[],
): Record<'left' | 'right', number[]> {
  const blocks = runs.flatMap(({ left, right, frameSeconds }) => {
    const size = Math.round(BLOCK_SECONDS / frameSeconds);
    return Array.from({ length: Math.floor(left.length / size) }, (_, index) => ({
      left: left.subarray(index * size, (index + 1) * size),
      right: right.subarray(index * size, (index + 1) * size),
      frameSeconds,
    })).filter((block) => block.left.some(Boolean) || block.right.some(Boolean));
  });
  const levelsOn = (side: 'left' | 'right'): number[] =>
    tonesHz.map((hertz) =>
      Number(
        median(blocks.map((block) => levelIn(block[side], hertz * block.frameSeconds))).toFixed(2),
      ),
    );
  return { left: levelsOn('left'), right: levelsOn('right') };
}
