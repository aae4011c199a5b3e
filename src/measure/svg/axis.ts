export interface Scale {
  min: number;
  max: number;
  ticks: { value: number; label: string }[];
}

/** Leaves room for a label between two ticks, on either axis. */
const MOST_INTERVALS = 7;

/** A scale that covers a range and ends on round numbers. */
export function roundScale(low: number, high: number): Scale {
  if (!(low <= high)) return roundScale(0, 1);
  const magnitude = Math.max(Math.abs(low), Math.abs(high));
  if (high - low <= magnitude * 1e-9) {
    const margin = magnitude / 100 || 1;
    return roundScale(low - margin, high + margin);
  }
  const leastStep = (high - low) / MOST_INTERVALS;
  const decade = 10 ** Math.floor(Math.log10(leastStep));
  const step = decade * ([1, 2, 5].find((factor) => factor * decade >= leastStep) ?? 10);
  const decimals = Math.min(20, Math.max(0, -Math.floor(Math.log10(step) + 1e-9)));
  // The tolerance keeps 0.30000000000000004 from adding an empty interval.
  const first = Math.floor(low / step + 1e-9);
  const last = Math.ceil(high / step - 1e-9);
  const ticks = Array.from({ length: last - first + 1 }, (_, index) => {
    const value = (first + index) * step;
    return { value, label: value.toFixed(decimals) };
  });
  return { min: first * step, max: last * step, ticks };
}
