/** Interpolated between ranks; NaN for no values. */
export function percentile(values: readonly number[], percent: number): number {
  const sorted = Float64Array.from(values).sort();
  const rank = ((sorted.length - 1) * percent) / 100;
  const below = sorted[Math.floor(rank)] ?? Number.NaN;
  const above = sorted[Math.ceil(rank)] ?? Number.NaN;
  return below + (above - below) * (rank % 1);
}

export function median(values: readonly number[]): number {
  return percentile(values, 50);
}

export function mean(samples: Float32Array): number {
  let sum = 0;
  for (let index = 0; index < samples.length; index++) sum += samples[index];
  return sum / samples.length;
}

/** The greatest distance from `middle`. */
export function peak(samples: Float32Array, middle = 0): number {
  let highest = 0;
  for (let index = 0; index < samples.length; index++) {
    highest = Math.max(highest, Math.abs(samples[index] - middle));
  }
  return highest;
}

export function decibels(ratio: number): number {
  return 20 * Math.log10(ratio + 1e-12);
}
