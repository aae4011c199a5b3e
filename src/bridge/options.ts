import { inspect } from 'node:util';
import { BridgeError } from '../base/errors.js';
import { SAMPLE_FORMATS } from '../base/formats.js';
import {
  CHANNELS_RANGE,
  LATENCY_RANGE_MS,
  RATE_RANGE,
  type Range,
  VOLUME_RANGE,
} from '../base/limits.js';
import { printable } from '../base/text.js';
import type { BridgeOptions } from './types.js';

interface Rule {
  wanted: string;
  accepts(value: unknown): boolean;
}

function range({ lowest, highest }: Range, kind: 'number' | 'whole number'): Rule {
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
const CHANNEL = range(CHANNELS_RANGE, 'whole number');

const RULES: Record<keyof BridgeOptions, Rule> = {
  latencyMs: range(LATENCY_RANGE_MS, 'number'),
  volume: range(VOLUME_RANGE, 'number'),
  muted: FLAG,
  signal: { wanted: 'an AbortSignal', accepts: (value) => value instanceof AbortSignal },
  wait: oneOf(true, false, 'busy'),
  unmute: FLAG,
  share: FLAG,
  rtkit: FLAG,
  pickChannels: {
    wanted: `one or two channels such as [1] or [5, 6], each ${CHANNEL.wanted}`,
    accepts: (value) =>
      Array.isArray(value) && [1, 2].includes(value.length) && [...value].every(CHANNEL.accepts),
  },
  swapChannels: FLAG,
  removeDc: FLAG,
  macroSilicon: FLAG,
  captureRate: range(RATE_RANGE, 'whole number'),
  captureChannels: CHANNEL,
  captureFormat: oneOf(...SAMPLE_FORMATS),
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
