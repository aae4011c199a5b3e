// Each parser takes a value as people type it and throws an error that commander can present.

import { InvalidArgumentError } from 'commander';
import { clamp } from '../../base/clamp.js';
import { SAMPLE_FORMATS, type SampleFormat } from '../../base/formats.js';
import {
  CHANNELS_RANGE,
  LATENCY_RANGE_MS,
  RATE_RANGE,
  type Range,
  VOLUME_RANGE,
} from '../../base/limits.js';
import { FFMPEG_FORMATS, type Size } from '../../picture/modes.js';

const MS_PER_UNIT = new Map([
  ...spellings(0.001, 'us µs μs usec'),
  ...spellings(1, 'ms msec millisecond milliseconds'),
  ...spellings(1000, 's sec secs second seconds'),
  ...spellings(60_000, 'm min minute minutes'),
  ...spellings(3_600_000, 'h hour hours'),
]);

function spellings<Value>(value: Value, words: string): [string, Value][] {
  return words.split(' ').map((word) => [word, value]);
}

interface Quantity {
  amount: number;
  signed: boolean;
  unit: string;
}

export function readQuantity(text: string): Quantity | undefined {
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

export function readMs(text: string, bareUnit: string): number {
  const quantity = readQuantity(text);
  if (!quantity) return Number.NaN;
  return tidy(quantity.amount * (MS_PER_UNIT.get(quantity.unit || bareUnit) ?? Number.NaN));
}

export const OFFSET_RANGE_MS: Range = { lowest: -1000, highest: 1000 };
// A smaller -t was probably meant as milliseconds.
const ALSALOOP_LOWEST_LATENCY_MS = 0.5;
// alsaloop's own limit, and well within what a timer can hold.
const MAX_SECONDS = 100_000;
// The kernel's PID_MAX_LIMIT.
const MAX_PID = 4_194_304;

const FORMATS = new Map<string, SampleFormat>([
  ...spellings('S16_LE' as const, 's16le s16 16'),
  ...spellings('S24_LE' as const, 's24le s24'),
  ...spellings('S24_3LE' as const, 's243le s243'),
  ...spellings('S32_LE' as const, 's32le s32 32'),
  ...spellings('FLOAT_LE' as const, 'floatle float f32le f32'),
]);

const SIDE_RANGE: Range = { lowest: 16, highest: 16_384 };
const FPS_RANGE: Range = { lowest: 1, highest: 1000 };
const NAMED_SIZES = new Map([
  ...spellings('1280x720', '720 720p'),
  ...spellings('1920x1080', '1080 1080p'),
  ...spellings('2560x1440', '1440 1440p'),
  ...spellings('3840x2160', '2160 2160p 4k'),
]);
/** V4L2's names, FFmpeg's, and those of Windows. */
const PIXEL_FORMATS = new Map([
  ...[...FFMPEG_FORMATS].flatMap(([code, name]) =>
    spellings(code, `${code.toLowerCase()} ${name}`),
  ),
  ...spellings('MJPG', 'mjpeg'),
  ...spellings('YUYV', 'yuy2'),
  ...spellings('YU12', 'i420'),
]);

function isWithin(value: number, { lowest, highest }: Range): boolean {
  return value >= lowest && value <= highest;
}

function span({ lowest, highest }: Range): string {
  return `${lowest} to ${highest}`;
}

/** `30`, `30ms`, `0.03s` or `30,5`. */
export function parseLatencyMs(text: string): number {
  const latencyMs = readMs(text, 'ms');
  if (isWithin(latencyMs, LATENCY_RANGE_MS)) return latencyMs;
  throw new InvalidArgumentError(
    `Give a latency from ${span(LATENCY_RANGE_MS)} ms, such as 30, 30ms or 0.03s.`,
  );
}

/** As alsaloop takes it, where a bare number is microseconds. Returns milliseconds. */
export function parseAlsaloopLatencyMs(text: string): number {
  const latencyMs = readMs(text, 'us');
  if (isWithin(latencyMs, { ...LATENCY_RANGE_MS, lowest: ALSALOOP_LOWEST_LATENCY_MS })) {
    return Math.max(latencyMs, LATENCY_RANGE_MS.lowest);
  }
  throw new InvalidArgumentError(
    `As in alsaloop, it counts microseconds: give ${ALSALOOP_LOWEST_LATENCY_MS * 1000} to ${LATENCY_RANGE_MS.highest * 1000}, or use --latency MS.`,
  );
}

/** `40`, `-20ms` or `0.04s`. */
export function parseOffsetMs(text: string): number {
  const offsetMs = readMs(text, 'ms');
  if (isWithin(offsetMs, OFFSET_RANGE_MS)) return offsetMs;
  throw new InvalidArgumentError(`Give an offset from ${span(OFFSET_RANGE_MS)} ms, such as 40.`);
}

/** `10`, `10s`, `500ms` or `2min`. */
export function parseSeconds(text: string): number {
  const seconds = readMs(text, 's') / 1000;
  if (seconds > 0 && seconds <= MAX_SECONDS) return seconds;
  throw new InvalidArgumentError(
    `Give a time above 0 and up to ${MAX_SECONDS} s, such as 10, 2.5s or 2min.`,
  );
}

/** A number with no unit is a factor as far as factors go, and a percentage above that. */
function readGain({ amount, unit }: Quantity): number {
  // Whoever means a whisper must not get a blast.
  if (unit === '' && Number.isInteger(amount) && amount > 1 && amount <= VOLUME_RANGE.highest) {
    throw new InvalidArgumentError(`It could mean ${amount}% or ${amount}00%: write one of those.`);
  }
  if (unit === 'db') return 10 ** (amount / 20);
  if (unit === '%' || (unit === '' && amount > VOLUME_RANGE.highest)) return tidy(amount / 100);
  return unit === '' || unit === 'x' ? amount : Number.NaN;
}

/** `80%`, `80`, `0.8` or `-6dB`, as a linear gain. */
export function parseVolume(text: string): number {
  const quantity = readQuantity(text);
  const volume = quantity ? readGain(quantity) : Number.NaN;
  if (isWithin(volume, VOLUME_RANGE)) return volume;
  throw new InvalidArgumentError(
    `Give a volume from 0 to ${VOLUME_RANGE.highest * 100}%, such as 80%, 0.8 or -6dB.`,
  );
}

/** `48000`, `48k` or `44.1kHz`. */
export function parseRate(text: string): number {
  const { amount = 0, unit = '' } = readQuantity(text) ?? {};
  const rate = /^k(hz)?$/.test(unit) ? tidy(amount * 1000) : amount;
  const inRange = Number.isInteger(rate) && isWithin(rate, RATE_RANGE);
  if (/^k?(hz)?$/.test(unit) && inRange) return rate;
  throw new InvalidArgumentError(`Give ${span(RATE_RANGE)} Hz, such as 48000 or 44.1k.`);
}

/** `2`, `mono` or `stereo`. */
export function parseChannels(text: string): number {
  const word = text.trim().toLowerCase();
  if (/^[1-9]\d*$/.test(word) && isWithin(Number(word), CHANNELS_RANGE)) return Number(word);
  if (word === 'mono') return 1;
  if (word === 'stereo') return 2;
  throw new InvalidArgumentError(`Give ${span(CHANNELS_RANGE)} channels, "mono" or "stereo".`);
}

/** One channel or a pair, counted from 1: `1`, `left`, `5,6`, `5-6` or `5+6`. */
export function parsePickedChannels(text: string): number[] {
  const words = text
    .trim()
    .toLowerCase()
    .split(/\s*[,+-]\s*|\s+/);
  const channels = words.map((word) =>
    /^\d+$/.test(word) ? Number(word) : ['left', 'right'].indexOf(word) + 1,
  );
  const [first = 0, second = 0] = channels;
  const isLongerRun = text.includes('-') && Math.abs(second - first) !== 1;
  const areChannels = channels.every((channel) => isWithin(channel, CHANNELS_RANGE));
  if (channels.length <= 2 && areChannels && !isLongerRun) return channels;
  throw new InvalidArgumentError(
    `Give one channel or two, from ${span(CHANNELS_RANGE)}, such as 1 or 5,6.`,
  );
}

/** ALSA's name in any case, with or without its underscores and `LE`. */
export function parseFormat(text: string): SampleFormat {
  const format = FORMATS.get(text.toLowerCase().replace(/[\s_-]/g, ''));
  if (format) return format;
  throw new InvalidArgumentError(`Give one of ${SAMPLE_FORMATS.join(', ')}.`);
}

/** `1280x720` or `720p`. */
export function parseSize(text: string): Size {
  const word = text.trim().toLowerCase();
  const sides = /^(\d+)\s*[x×*:]\s*(\d+)$/.exec(NAMED_SIZES.get(word) ?? word) ?? [];
  const [width, height] = [Number(sides[1]), Number(sides[2])];
  if (isWithin(width, SIDE_RANGE) && isWithin(height, SIDE_RANGE)) return { width, height };
  throw new InvalidArgumentError(
    `Give a size such as 1280x720 or 1080p, with sides of ${span(SIDE_RANGE)}.`,
  );
}

/** `60`, `59.94`, `60fps` or `60000/1001`. */
export function parseFps(text: string): number {
  const [, frames = text, seconds = 1] = /^\s*(\d+)\/(\d+)\s*$/.exec(text) ?? [];
  const { amount = 0, unit = '' } = readQuantity(frames) ?? {};
  const fps = Number((amount / Number(seconds)).toFixed(2));
  if (/^(fps|hz|p)?$/.test(unit) && isWithin(fps, FPS_RANGE)) return fps;
  throw new InvalidArgumentError(`Give ${span(FPS_RANGE)} frames a second, such as 60 or 29.97.`);
}

/** `MJPG`, `mjpeg` or `yuyv422`, as V4L2's four letters. */
export function parsePixelFormat(text: string): string {
  const code = PIXEL_FORMATS.get(text.trim().toLowerCase());
  if (code) return code;
  throw new InvalidArgumentError(`Give one of ${[...FFMPEG_FORMATS.keys()].join(', ')}.`);
}

/** An option that is on or off, as a file may spell it. */
export function parseSwitch(text: string): boolean {
  if (/^(true|yes|on|1)$/i.test(text.trim())) return true;
  if (/^(false|no|off|0)$/i.test(text.trim())) return false;
  throw new InvalidArgumentError('Give true or false.');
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
  return /^\d{1,3}$/.test(text) ? `/dev/video${Number(text)}` : text;
}

/** Makes a PCM of a card's number (`1`, `1,0`), which to the library is a video node's. */
export function parsePcm(text: string): string {
  const name = text.trim();
  if (!name) throw new InvalidArgumentError('Give a PCM such as hw:1,0, or a card number or id.');
  if (/^(auto|onboard)$/i.test(name)) return name.toLowerCase();
  const [, card, device = 0] = /^(\d\d?)(?:,(\d+))?$/.exec(name) ?? [];
  return card ? `hw:${card},${device}` : name;
}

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
