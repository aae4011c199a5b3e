import { readlinkSync } from 'node:fs';
import { InvalidArgumentError } from 'commander';
import type { SampleFormat } from '../../base/formats.js';

// Each parser takes a value as people type it and throws an error that commander can present.

const MIN_LATENCY_MS = 1;
const MAX_LATENCY_MS = 10_000;
const MAX_VOLUME = 4;
const MIN_RATE = 4000;
const MAX_RATE = 768_000;
const MAX_CHANNELS = 32;
// A day, which is well within what a timer can hold.
const MAX_SECONDS = 86_400;
// The kernel's PID_MAX_LIMIT.
const MAX_PID = 4_194_304;

const MS_PER_UNIT = new Map([
  ...spellings(0.001, 'us µs μs usec'),
  ...spellings(1, 'ms msec millisecond milliseconds'),
  ...spellings(1000, 's sec secs second seconds'),
  ...spellings(60_000, 'm min minute minutes'),
  ...spellings(3_600_000, 'h hour hours'),
]);

const FORMATS = new Map<string, SampleFormat>([
  ...spellings('S16_LE' as const, 's16le s16 16'),
  ...spellings('S24_LE' as const, 's24le s24'),
  ...spellings('S24_3LE' as const, 's243le s243'),
  ...spellings('S32_LE' as const, 's32le s32 32'),
  ...spellings('FLOAT_LE' as const, 'floatle float f32le f32'),
]);

export const SAMPLE_FORMATS = [...new Set(FORMATS.values())];

function spellings<Value>(value: Value, words: string): [string, Value][] {
  return words.split(' ').map((word) => [word, value]);
}

interface Quantity {
  amount: number;
  signed: boolean;
  unit: string;
}

function readQuantity(text: string): Quantity | undefined {
  const match = /^([+\-−]?)(\d+(?:[.,]\d*)?|[.,]\d+)\s*([\p{L}%]*)$/u.exec(text.trim());
  if (!match) return undefined;
  const [, sign = '', digits = '', unit = ''] = match;
  if (/^[1-9]\d{0,2},\d{3}$/.test(digits)) {
    const [whole, decimal] = [digits.replace(',', ''), Number(digits.replace(',', '.'))];
    throw new InvalidArgumentError(`It could mean ${whole} or ${decimal}: write one of those.`);
  }
  const size = Number(digits.replace(',', '.'));
  if (!Number.isFinite(size)) return undefined;
  return { amount: sign && sign !== '+' ? -size : size, signed: !!sign, unit: unit.toLowerCase() };
}

/** Drops the error of binary fractions, so that 0.03 s is 30 ms and not a hair more. */
function tidy(value: number): number {
  return Number(value.toPrecision(12));
}

function clamp(value: number, lowest: number, highest: number): number {
  return Math.min(highest, Math.max(lowest, tidy(value)));
}

function readMs(text: string, bareUnit: string): number {
  const quantity = readQuantity(text);
  if (!quantity) return Number.NaN;
  return tidy(quantity.amount * (MS_PER_UNIT.get(quantity.unit || bareUnit) ?? Number.NaN));
}

/** `30`, `30ms`, `0.03s` or `30,5`. */
export function parseLatencyMs(text: string): number {
  const latencyMs = readMs(text, 'ms');
  if (latencyMs >= MIN_LATENCY_MS && latencyMs <= MAX_LATENCY_MS) return latencyMs;
  throw new InvalidArgumentError('Give a latency from 1 to 10000 ms, such as 30, 30ms or 0.03s.');
}

/** As alsaloop takes it, where a bare number is microseconds. Returns milliseconds. */
export function parseAlsaloopLatencyMs(text: string): number {
  const latencyMs = readMs(text, 'us');
  if (latencyMs >= MIN_LATENCY_MS && latencyMs <= MAX_LATENCY_MS) return latencyMs;
  throw new InvalidArgumentError(
    'As in alsaloop, it counts microseconds: give 1000 to 10000000, or use --latency MS.',
  );
}

/** `10`, `10s`, `500ms` or `2min`. */
export function parseSeconds(text: string): number {
  const seconds = readMs(text, 's') / 1000;
  if (seconds > 0 && seconds <= MAX_SECONDS) return seconds;
  throw new InvalidArgumentError('Give a time above 0 and up to a day, such as 10, 2.5s or 2min.');
}

/** A number with no unit is a factor as far as factors go, and a percentage above that. */
function readGain({ amount, unit }: Quantity): number {
  // Whoever means a whisper must not get a blast.
  if (unit === '' && Number.isInteger(amount) && amount > 1 && amount <= MAX_VOLUME) {
    throw new InvalidArgumentError(`It could mean ${amount}% or ${amount}00%: write one of those.`);
  }
  if (unit === 'db') return 10 ** (amount / 20);
  if (unit === '%' || (unit === '' && amount > MAX_VOLUME)) return tidy(amount / 100);
  return unit === '' || unit === 'x' ? amount : Number.NaN;
}

/** `80%`, `80`, `0.8` or `-6dB`, as a linear gain. */
export function parseVolume(text: string): number {
  const quantity = readQuantity(text);
  const volume = quantity ? readGain(quantity) : Number.NaN;
  if (volume >= 0 && volume <= MAX_VOLUME) return volume;
  throw new InvalidArgumentError('Give a volume from 0 to 400% (+12dB), such as 80%, 0.8 or -6dB.');
}

/** Gives the new value from the present one. */
export type Change = (present: number) => number;

/** A sign makes a value a step: before it, or after it as in amixer. */
function asStep(text: string): string | undefined {
  const [, size = text.trim(), sign = ''] = /^(.*?)\s*([+\-−])$/su.exec(text.trim()) ?? [];
  return readQuantity(sign + size)?.signed ? sign + size : undefined;
}

/** `80`, or a step that stops at the limits: `+10`, `-0.01s`. */
export function parseLatencyChange(text: string): Change {
  const stepMs = readMs(asStep(text) ?? '', 'ms');
  if (Number.isNaN(stepMs)) return setTo(parseLatencyMs(text));
  return (presentMs) => clamp(presentMs + stepMs, MIN_LATENCY_MS, MAX_LATENCY_MS);
}

/** `80%` or `-6dB`, or a step that stops at the limits: `+10` (percentage points), `-0.1`, `3dB-`. */
export function parseVolumeChange(text: string): Change {
  const { amount = 0, unit } = readQuantity(asStep(text) ?? '') ?? {};
  if (unit === '' || unit === '%') {
    const step = unit === '' && Math.abs(amount) < 1 ? amount : amount / 100;
    return (present) => clamp(present + step, 0, MAX_VOLUME);
  }
  // A level in dB has a sign of its own, so only a sign after it makes a step.
  if (unit !== 'db' || readQuantity(text)) return setTo(parseVolume(text));
  const factor = Math.min(10 ** (amount / 20), Number.MAX_VALUE / MAX_VOLUME);
  return (present) => clamp(present * factor, 0, MAX_VOLUME);
}

function setTo(value: number): Change {
  return () => value;
}

/** `48000`, `48k` or `44.1kHz`. */
export function parseRate(text: string): number {
  const { amount = 0, unit = '' } = readQuantity(text) ?? {};
  const rate = /^k(hz)?$/.test(unit) ? tidy(amount * 1000) : amount;
  const inRange = Number.isInteger(rate) && rate >= MIN_RATE && rate <= MAX_RATE;
  if (/^k?(hz)?$/.test(unit) && inRange) return rate;
  throw new InvalidArgumentError(`Give ${MIN_RATE} to ${MAX_RATE} Hz, such as 48000 or 44.1k.`);
}

/** `2`, `mono` or `stereo`. */
export function parseChannels(text: string): number {
  const word = text.trim().toLowerCase();
  if (/^[1-9]\d*$/.test(word) && Number(word) <= MAX_CHANNELS) return Number(word);
  if (word === 'mono') return 1;
  if (word === 'stereo') return 2;
  throw new InvalidArgumentError(`Give 1 to ${MAX_CHANNELS} channels, "mono" or "stereo".`);
}

/** ALSA's name in any case, with or without its underscores and `LE`. */
export function parseFormat(text: string): SampleFormat {
  const format = FORMATS.get(text.toLowerCase().replace(/[\s_-]/g, ''));
  if (format) return format;
  throw new InvalidArgumentError(`Give one of ${SAMPLE_FORMATS.join(', ')}.`);
}

export function parsePid(text: string): number {
  const pid = /^\d+$/.test(text.trim()) ? Number(text) : 0;
  if (pid >= 1 && pid <= MAX_PID) return pid;
  throw new InvalidArgumentError('Give the number of a process.');
}

export function parsePath(text: string): string {
  if (text) return text;
  throw new InvalidArgumentError('Give a path.');
}

/** A video node's path or name; its bare number too, as v4l2-ctl takes it. */
export function parseVideo(text: string): string {
  if (!text.trim()) throw new InvalidArgumentError('Give a video node, such as /dev/video0.');
  return /^\d+$/.test(text) ? `/dev/video${Number(text)}` : text;
}

// A card may have one of these ids, but the word means ALSA's PCM.
const RESERVED_PCM_NAMES = new Set(['default', 'null', 'pulse', 'pipewire']);

function isCardId(id: string): boolean {
  try {
    return /^card\d+$/.test(readlinkSync(`/proc/asound/${id}`));
  } catch {
    return false;
  }
}

/** Turns a card's number or id (`1`, `1,0`, `MS2109`) into a PCM name; ALSA's own names pass. */
export function parsePcm(text: string): string {
  const name = text.trim();
  if (!name) throw new InvalidArgumentError('Give a PCM such as hw:1,0, or a card number or id.');
  if (/^(auto|onboard)$/i.test(name)) return name.toLowerCase();
  const [, card, device] = /^([\w-]+)(?:,(\d+))?$/.exec(name) ?? [];
  if (!card || RESERVED_PCM_NAMES.has(card)) return name;
  return device || /^\d+$/.test(card) || isCardId(card) ? `hw:${card},${device ?? 0}` : name;
}
