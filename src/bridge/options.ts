import { inspect } from 'node:util';
import { BridgeError } from '../errors.js';
import { printable } from '../text.js';
import type { BridgeOptions, SampleFormat } from './types.js';

const FORMATS: SampleFormat[] = ['S16_LE', 'S24_LE', 'S24_3LE', 'S32_LE', 'FLOAT_LE'];

interface Rule {
  wanted: string;
  accepts(value: unknown): boolean;
}

function range(lowest: number, highest: number, kind: 'number' | 'whole number'): Rule {
  return {
    wanted: `a ${kind} from ${lowest} to ${highest}`,
    accepts: (value) =>
      typeof value === 'number' &&
      value >= lowest &&
      value <= highest &&
      (kind === 'number' || Number.isInteger(value)),
  };
}

function oneOf(...values: unknown[]): Rule {
  return {
    wanted: values.map((value) => inspect(value)).join(' or '),
    accepts: (value) => values.includes(value),
  };
}

const FLAG = oneOf(true, false);

const RULES: Record<keyof BridgeOptions, Rule> = {
  latencyMs: range(1, 10_000, 'number'),
  volume: range(0, 4, 'number'),
  muted: FLAG,
  signal: { wanted: 'an AbortSignal', accepts: (value) => value instanceof AbortSignal },
  wait: oneOf(true, false, 'busy'),
  unmute: FLAG,
  swapChannels: FLAG,
  removeDc: FLAG,
  macroSilicon: FLAG,
  captureRate: range(4000, 768_000, 'whole number'),
  captureChannels: range(1, 32, 'whole number'),
  captureFormat: oneOf(...FORMATS),
  onNotice: { wanted: 'a function', accepts: (value) => typeof value === 'function' },
};

function reject(name: string, wanted: string, value: unknown): never {
  const got = printable(inspect(value, { depth: 0, maxStringLength: 80, breakLength: Infinity }));
  throw new BridgeError('INVALID_ARGUMENT', `${name} must be ${wanted}, not ${got}.`);
}

export function checkOption(name: keyof BridgeOptions, value: unknown): void {
  if (!RULES[name].accepts(value)) reject(name, RULES[name].wanted, value);
}

export function checkOptions(options: unknown): void {
  if (typeof options !== 'object' || options === null) {
    reject('The options', 'an object such as { latencyMs: 30 }', options);
  }
  for (const [name, value] of Object.entries(options)) {
    if (!Object.hasOwn(RULES, name)) {
      reject('An option', `one of ${Object.keys(RULES).join(', ')}`, name);
    }
    if (value !== undefined) checkOption(name as keyof BridgeOptions, value);
  }
}

export function checkDeviceName(what: string, example: string, name: unknown): void {
  if (typeof name !== 'string' || name.trim() === '' || name.includes('\0')) {
    reject(what, `a name such as ${example}`, name);
  }
}
