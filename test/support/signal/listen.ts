import type { Run } from './played-log.js';
import { decibels, mean, peak } from './statistics.js';
import { findClicks, fitTone } from './tone.js';

// The signal of native/virtual-card/adc.cpp.
const TONE_LEVEL = 0.5;
const RAMP_LEVEL = 0.8;
const RAMP_SECONDS = 4;

export const BLOCK_SECONDS = 0.02;
/** A block with more noise than -30 dB, or less level than -40 dB, is not the tone. */
const MOST_NOISE = 0.03;
const LEAST_GAIN = 0.01;
/** -40 dBFS. */
const AUDIBLE_PEAK = 0.01;

/** 20 ms in which the tone was clean. */
export interface Block {
  seconds: number;
  /** From sampled to played. NaN where the sawtooth cannot tell: at its jump, or without one. */
  latencyMs: number;
  thdNDb: number;
  gainDb: number;
}

export interface Heard {
  blocks: Block[];
  clickSeconds: number[];
}

/** Finds a virtual capture card's signal in what was played. */
export function listen(runs: readonly Run[], toneHz: number): Heard {
  const blocks = runs.flatMap((run) => {
    const size = Math.round(BLOCK_SECONDS / run.frameSeconds);
    const count = Math.floor(run.left.length / size);
    return Array.from({ length: count }, (_, index) => fitBlock(run, index * size, size, toneHz));
  });
  const clickSeconds = runs.flatMap((run) =>
    findClicks(run.left, toneHz * run.frameSeconds).map(
      (frame) => run.startSeconds + frame * run.frameSeconds,
    ),
  );
  return { blocks: blocks.filter((block) => block !== undefined), clickSeconds };
}

/** How long something audible was played that is not the clean tone. A fade counts as one block. */
export function otherSoundSeconds(runs: readonly Run[], toneHz: number): number {
  const others = runs.flatMap((run) => {
    const size = Math.round(BLOCK_SECONDS / run.frameSeconds);
    const firsts = Array.from({ length: Math.floor(run.left.length / size) }, (_, at) => at * size);
    return firsts.filter(
      (first) =>
        peak(run.left.subarray(first, first + size)) > AUDIBLE_PEAK &&
        !fitBlock(run, first, size, toneHz),
    );
  });
  return others.length * BLOCK_SECONDS;
}

/** The sawtooth gives the latency roughly, and the tone's phase gives it exactly. */
function fitBlock(run: Run, first: number, size: number, toneHz: number): Block | undefined {
  const tone = fitTone(run.left.subarray(first, first + size), toneHz * run.frameSeconds);
  const gain = tone.level / TONE_LEVEL;
  if (gain < LEAST_GAIN || tone.noise > MOST_NOISE) return undefined;
  const startSeconds = run.startSeconds + first * run.frameSeconds;
  const seconds = startSeconds + ((size - 1) / 2) * run.frameSeconds;
  const rough = seconds - sawtoothSeconds(run.right.subarray(first, first + size), gain);
  const wrapped = rough - Math.floor(rough / RAMP_SECONDS) * RAMP_SECONDS;
  const exact = startSeconds - tone.phase / toneHz;
  const latency = exact + Math.round((wrapped - exact) * toneHz) / toneHz;
  return {
    seconds,
    latencyMs: latency * 1e3,
    thdNDb: decibels(tone.noise),
    gainDb: decibels(gain),
  };
}

function sawtoothSeconds(samples: Float32Array, toneGain: number): number {
  // Near unity the tone's level says more about a filter's ripple than about the volume.
  const fullScale = RAMP_LEVEL * (Math.abs(toneGain - 1) > 0.02 ? toneGain : 1);
  const middle = mean(samples);
  const isStraight = peak(samples, middle) < 0.0125 * fullScale;
  if (!isStraight || peak(samples) > 0.98 * fullScale) return Number.NaN;
  return ((middle / fullScale + 1) / 2) * RAMP_SECONDS;
}
