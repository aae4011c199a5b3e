export interface Range {
  readonly lowest: number;
  readonly highest: number;
}

export const DEFAULT_LATENCY_MS = 30;
export const LATENCY_RANGE_MS: Range = { lowest: 1, highest: 10_000 };
/** Linear gain. */
export const VOLUME_RANGE: Range = { lowest: 0, highest: 4 };
export const RATE_RANGE: Range = { lowest: 4000, highest: 768_000 };
export const CHANNELS_RANGE: Range = { lowest: 1, highest: 32 };
