export interface ToneFit {
  /** The amplitude in the middle of the samples. */
  level: number;
  /** In cycles: the tone is `sin(2π(cyclesPerFrame × frame + phase))` there. */
  phase: number;
  /** The RMS of all else, as a part of the tone's. */
  noise: number;
}

/** A step of -40 dBFS in the waveform. */
const CLICK_LEVEL = 0.01;
const TERMS = 6;

/**
 * Fits a sine to a short block by least squares. Its level and phase may bend along the block,
 * so that a slight error of pitch does not count as noise.
 */
export function fitTone(samples: Float32Array, cyclesPerFrame: number): ToneFit {
  const { basis, products } = modelOf(samples.length, cyclesPerFrame);
  const rest = new Float64Array(samples);
  const weights = solve(basis.map((term, index) => [...products[index], dot(term, rest)]));
  basis.forEach((term, index) => {
    for (let frame = 0; frame < rest.length; frame++) rest[frame] -= weights[index] * term[frame];
  });
  const level = Math.hypot(weights[0], weights[1]);
  return {
    level,
    phase: Math.atan2(weights[1], weights[0]) / (2 * Math.PI),
    noise: Math.sqrt((2 * dot(rest, rest)) / rest.length) / Math.max(level, 1e-9),
  };
}

/** A pure tone follows from its last two samples. Returns the frames at which it did not. */
export function findClicks(samples: Float32Array, cyclesPerFrame: number): number[] {
  const twiceCosine = 2 * Math.cos(2 * Math.PI * cyclesPerFrame);
  const clicks = [];
  let [last, beforeLast] = [0, 0];
  for (let frame = 0; frame < samples.length + 2; frame++) {
    const sample = frame < samples.length ? samples[frame] : 0;
    if (Math.abs(sample - twiceCosine * last + beforeLast) > CLICK_LEVEL) clicks.push(frame);
    beforeLast = last;
    last = sample;
  }
  return clicks;
}

const models = new Map<string, { basis: Float64Array[]; products: number[][] }>();

/** Remembered, as it is most of the work and the same for every block of a run. */
function modelOf(frames: number, cyclesPerFrame: number) {
  const key = `${frames} ${cyclesPerFrame}`;
  let model = models.get(key);
  if (!model) {
    const basis = bendingSine(frames, cyclesPerFrame);
    model = { basis, products: basis.map((row) => basis.map((column) => dot(row, column))) };
    models.set(key, model);
  }
  return model;
}

function bendingSine(frames: number, cyclesPerFrame: number): Float64Array[] {
  const basis = Array.from({ length: TERMS }, () => new Float64Array(frames));
  for (let frame = 0; frame < frames; frame++) {
    const place = (2 * frame) / (frames - 1) - 1;
    basis[0][frame] = Math.sin(2 * Math.PI * cyclesPerFrame * frame);
    basis[1][frame] = Math.cos(2 * Math.PI * cyclesPerFrame * frame);
    for (let term = 2; term < TERMS; term++) basis[term][frame] = place * basis[term - 2][frame];
  }
  return basis;
}

function dot(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let index = 0; index < a.length; index++) sum += a[index] * b[index];
  return sum;
}

/** Gauss-Jordan elimination. Normal equations are positive definite and need no pivoting. */
function solve(rows: number[][]): number[] {
  rows.forEach((pivotRow, pivot) => {
    for (const row of rows) {
      if (row === pivotRow) continue;
      const factor = row[pivot] / pivotRow[pivot];
      for (let column = 0; column <= TERMS; column++) row[column] -= factor * pivotRow[column];
    }
  });
  return rows.map((row, index) => row[TERMS] / row[index]);
}
