// Checks of what a program passes to the measuring functions.
import { inspect } from 'node:util';
import { BridgeError } from '../base/errors.js';
import type { Range } from '../base/limits.js';
import { printable } from '../base/text.js';

/** An option that is left out passes every check. */
export function requireThat(name: string, value: unknown, isRight: boolean, wanted: string): void {
  if (value === undefined || isRight) return;
  const message = `${name} must be ${wanted}, not ${printable(inspect(value))}.`;
  throw new BridgeError('INVALID_ARGUMENT', message);
}

export function requireInRange(
  name: string,
  value: unknown,
  { lowest, highest }: Range,
  kind: 'number' | 'whole number' = 'number',
): void {
  const isInRange = typeof value === 'number' && value >= lowest && value <= highest;
  const isRight = isInRange && (kind === 'number' || Number.isInteger(value));
  requireThat(name, value, isRight, `a ${kind} from ${lowest} to ${highest}`);
}

/** Checks the options that every measuring function has. */
export function requireOptions(options: {
  signal?: AbortSignal | undefined;
  onProgress?: unknown;
}): void {
  requireThat('The options', options, typeof options === 'object', 'an object');
  const { signal, onProgress } = options;
  requireThat('signal', signal, typeof signal?.aborted === 'boolean', 'an AbortSignal');
  requireThat('onProgress', onProgress, typeof onProgress === 'function', 'a function');
}

export function throwIfAborted(signal: AbortSignal | undefined): void {
  if (signal?.aborted) throw abortError(signal);
}

export function abortError(signal: AbortSignal | undefined): BridgeError {
  return new BridgeError('ABORTED', 'The measurement was stopped.', { cause: signal?.reason });
}
