import { inspect } from 'node:util';
import { BridgeError, onSide } from '../base/errors.js';
import { SAMPLE_FORMATS, type Side } from '../base/formats.js';
import {
  CHANNELS_RANGE,
  LATENCY_RANGE_MS,
  RATE_RANGE,
  type Range,
  VOLUME_RANGE,
} from '../base/limits.js';
import { printable } from '../base/text.js';
import type { BridgeOptions, CaptureOptions } from './types.js';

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

const CAPTURE_OPTIONS = [
  'unmute',
  'share',
  'pickChannels',
  'swapChannels',
  'removeDc',
  'macroSilicon',
  'captureRate',
  'captureChannels',
  'captureFormat',
] as const satisfies (keyof CaptureOptions)[];

const NAME_EXAMPLES: Record<Side, string> = {
  capture: '"/dev/video0" or "hw:1,0"',
  playback: '"auto", "default" or "hw:0,0"',
};

function reject(name: string, wanted: string, value: unknown): never {
  const got = printable(inspect(value, { depth: 0, maxStringLength: 80, breakLength: Infinity }));
  throw new BridgeError('INVALID_ARGUMENT', `${name} must be ${wanted}, not ${got}.`);
}

export function checkOption(name: keyof BridgeOptions, value: unknown): void {
  if (!RULES[name].accepts(value)) reject(name, RULES[name].wanted, value);
}

export function checkOptions(options: unknown): void {
  checkAmong(RULES, '{ latencyMs: 30 }', options);
}

export function checkCaptureOptions(options: unknown): void {
  const rules = Object.fromEntries(CAPTURE_OPTIONS.map((name) => [name, RULES[name]]));
  onSide('capture', () => checkAmong(rules, '{ pickChannels: [1] }', options));
}

/** Replaces every capture option, also those that `capture` leaves out. */
export function withCaptureOptions(options: BridgeOptions, capture: CaptureOptions): BridgeOptions {
  return { ...options, ...Object.fromEntries(CAPTURE_OPTIONS.map((key) => [key, capture[key]])) };
}

function checkAmong(rules: Record<string, Rule>, example: string, options: unknown): void {
  if (typeof options !== 'object' || options === null) {
    reject('The options', `an object such as ${example}`, options);
  }
  for (const [name, value] of Object.entries(options)) {
    const rule = Object.hasOwn(rules, name) ? rules[name] : undefined;
    if (!rule) reject('An option', `one of ${Object.keys(rules).join(', ')}`, name);
    if (value !== undefined && !rule.accepts(value)) reject(name, rule.wanted, value);
  }
}

export function checkDeviceName(what: string, example: string, name: unknown): void {
  if (typeof name !== 'string' || name.trim() === '' || name.includes('\0')) {
    reject(what, `a name such as ${example}`, name);
  }
}

export function checkName(side: Side, name: unknown): void {
  onSide(side, () => checkDeviceName(`The ${side}`, NAME_EXAMPLES[side], name));
}

export function checkRecording(file: unknown, options: unknown): void {
  const isDescriptor = Number.isInteger(file) && (file as number) >= 0;
  const isPath = typeof file === 'string' && file !== '' && !file.includes('\0');
  if (!isDescriptor && !isPath) reject('The file', 'a path or a file descriptor', file);
  checkAmong({ overwrite: FLAG }, '{ overwrite: true }', options);
}
