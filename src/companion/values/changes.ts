import { clamp } from '../../base/clamp.js';
import { LATENCY_RANGE_MS, type Range, VOLUME_RANGE } from '../../base/limits.js';
import { OFFSET_RANGE_MS, parseLatencyMs, parseOffsetMs, parseVolume } from './parsers.js';
import { readMs, readQuantity, tidy } from './quantity.js';

/** Gives the new value from the present one. */
export interface Change {
  (present: number): number;
  /** What it adds, if it is a step. */
  step?: number;
  /** It takes no notice of the present value. */
  isLevel?: true;
}

function limit(value: number, { lowest, highest }: Range): number {
  return clamp(tidy(value), lowest, highest);
}

export function setTo(value: number): Change {
  return Object.assign(() => value, { isLevel: true as const });
}

function stepBy(step: number, range: Range): Change {
  return Object.assign((present: number) => limit(present + step, range), { step });
}

/** A sign makes a value a step: before it, or after it as in amixer. */
function asStep(text: string): string | undefined {
  const [, size = text.trim(), sign = ''] = /^(.*?)\s*([+\-−])$/su.exec(text.trim()) ?? [];
  return readQuantity(sign + size)?.signed ? sign + size : undefined;
}

export function limitOffsetMs(offsetMs: number): number {
  return limit(offsetMs, OFFSET_RANGE_MS);
}

/** `80`, or a step that stops at the limits: `+10`, `-0.01s`. */
export function parseLatencyChange(text: string): Change {
  const stepMs = readMs(asStep(text) ?? '', 'ms');
  return Number.isNaN(stepMs) ? setTo(parseLatencyMs(text)) : stepBy(stepMs, LATENCY_RANGE_MS);
}

/** `40` or `=-40`, or a step that stops at the limits: `+10`, `-10`. */
export function parseOffsetChange(text: string): Change {
  const stepMs = readMs(asStep(text) ?? '', 'ms');
  if (!Number.isNaN(stepMs)) return stepBy(stepMs, OFFSET_RANGE_MS);
  return setTo(parseOffsetMs(text.replace(/^\s*=/, '')));
}

/** `80%` or `-6dB`, or a step that stops at the limits: `+10` (percentage points), `-0.1`, `3dB-`. */
export function parseVolumeChange(text: string): Change {
  const { amount = 0, unit } = readQuantity(asStep(text) ?? '') ?? {};
  if (unit === '' || unit === '%') {
    return stepBy(unit === '' && Math.abs(amount) < 1 ? amount : amount / 100, VOLUME_RANGE);
  }
  // A level in dB has a sign of its own, so only a sign after it makes a step.
  if (unit !== 'db' || readQuantity(text)) return setTo(parseVolume(text));
  const factor = Math.min(10 ** (amount / 20), Number.MAX_VALUE / VOLUME_RANGE.highest);
  return (present) => limit(present * factor, VOLUME_RANGE);
}
