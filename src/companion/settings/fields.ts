import { InvalidArgumentError } from 'commander';
import { formatSize, type Size } from '../../picture/modes.js';
import { formatMs, formatSignedMs, formatVolume } from '../session/describe.js';
import type { OutputChoice } from '../session/state.js';
import {
  parseChannels,
  parseFps,
  parseLatencyMs,
  parseOffsetMs,
  parsePcm,
  parsePickedChannels,
  parsePixelFormat,
  parseSize,
  parseSwitch,
  parseVolume,
} from '../values/parsers.js';

interface Values {
  latency: number;
  offset: number;
  volume: number;
  pickChannels: number[];
  swapChannels: boolean;
  captureChannels: number;
  removeDc: boolean;
  macrosilicon: boolean;
  size: Size;
  fps: number;
  pixelFormat: string;
  /** Only in the entry of a video input. */
  capture: string;
  playback: OutputChoice[];
}

export type SettingName = keyof Values;

/** One device's settings, under the names that commander gives their options. */
export type Settings = { [Name in SettingName]?: Values[Name] | undefined } & {
  /** Offsets in ms, by `modeName`. In its mode, each takes the place of `offset`. */
  modeOffsets?: Record<string, number> | undefined;
};

export const MODE_OFFSETS_KEY = 'mode-offsets';
const MAX_SAVED_OUTPUTS = 32;

interface Field<Value> {
  /** The option without its dashes, which is also the key in the file. */
  key: string;
  parse(text: string, stored: unknown): Value;
  describe?(value: Value): string;
}

const FIELDS: { [Name in SettingName]: Field<Values[Name]> } = {
  latency: { key: 'latency', parse: parseLatencyMs, describe: formatMs },
  offset: { key: 'offset', parse: parseOffsetMs, describe: formatSignedMs },
  volume: { key: 'volume', parse: parseVolume, describe: formatVolume },
  pickChannels: { key: 'pick-channels', parse: parsePickedChannels },
  swapChannels: { key: 'swap-channels', parse: parseSwitch },
  captureChannels: { key: 'capture-channels', parse: parseChannels },
  removeDc: { key: 'remove-dc', parse: parseSwitch },
  macrosilicon: { key: 'macrosilicon', parse: parseSwitch },
  size: { key: 'size', parse: parseSize, describe: formatSize },
  fps: { key: 'fps', parse: parseFps },
  pixelFormat: { key: 'pixel-format', parse: parsePixelFormat },
  capture: { key: 'capture', parse: parsePcm },
  playback: {
    key: 'playback',
    parse: (_, stored) => readOutputs(stored),
    describe: describeOutputs,
  },
};

export const SETTING_NAMES = Object.keys(FIELDS) as SettingName[];

export function keyOf(name: SettingName): string {
  return FIELDS[name].key;
}

/** A value from the file as it would be typed on the command line. */
function asTyped(stored: unknown): string {
  // String() would give a tiny number an exponent.
  if (typeof stored === 'number') return stored.toFixed(9).replace(/\.?0+$/, '');
  if (Array.isArray(stored)) return stored.map(asTyped).join(',');
  return typeof stored === 'object' ? '' : String(stored);
}

/** A name, or a list of names and of objects such as `{ "name": "hdmi", "latency": 120 }`. */
function readOutputs(stored: unknown): OutputChoice[] {
  const outputs = [stored].flat().map((item): OutputChoice => {
    const isObject = typeof item === 'object' && item !== null;
    const {
      name = '',
      latency,
      volume,
    } = (isObject ? item : { name: item }) as Record<string, unknown>;
    return {
      playback: parsePcm(asTyped(name)),
      ...(latency !== undefined && { latencyMs: parseLatencyMs(asTyped(latency)) }),
      ...(volume !== undefined && { volume: parseVolume(asTyped(volume)) }),
    };
  });
  const { size } = new Set(outputs.map(({ playback }) => playback));
  if (size === outputs.length && size > 0 && size <= MAX_SAVED_OUTPUTS) return outputs;
  throw new InvalidArgumentError(`Give 1 to ${MAX_SAVED_OUTPUTS} outputs, each once.`);
}

function storedOutputs(outputs: OutputChoice[]): unknown {
  const items = outputs.map(({ playback: name, latencyMs: latency, volume }) =>
    latency === undefined && volume === undefined
      ? name
      : { name, latency, volume: storedVolume(volume) },
  );
  return items.length === 1 ? items[0] : items;
}

function describeOutputs(outputs: OutputChoice[]): string {
  const describe = ({ playback, latencyMs: latency, volume }: OutputChoice) => {
    const own = describeSettings({ latency, volume });
    return own ? `${playback} (${own})` : playback;
  };
  return outputs.map(describe).join(' and ');
}

/** Puts a value from the file into `settings`, or says what is wrong with it. */
export function readSetting<Name extends SettingName>(
  settings: Settings,
  name: Name,
  stored: unknown,
): string | undefined {
  try {
    if (stored !== null)
      settings[name] = FIELDS[name].parse(asTyped(stored), stored) as Settings[Name];
    return undefined;
  } catch (error) {
    if (error instanceof InvalidArgumentError) return error.message;
    throw error;
  }
}

/** A bare volume of 2 would not be read back, as it may mean 2%. */
function storedVolume(volume: number | undefined): unknown {
  return volume && volume > 1 && Number.isInteger(volume) ? formatVolume(volume) : volume;
}

/** The value for the file. */
export function storedValue(settings: Settings, name: SettingName): unknown {
  const { volume, size, playback } = settings;
  if (name === 'size') return size && formatSize(size);
  if (name === 'playback') return playback && storedOutputs(playback);
  return name === 'volume' ? storedVolume(volume) : settings[name];
}

function describeSetting<Name extends SettingName>(name: Name, value: Values[Name]): string {
  const { key, describe = String } = FIELDS[name];
  if (typeof value === 'boolean') return value ? key : `no-${key}`;
  return `${key} ${describe(value)}`;
}

/** Such as `latency 80 ms, volume 50%, swap-channels`. Empty when nothing is set. */
export function describeSettings(settings: Settings): string {
  const offsets = Object.entries(settings.modeOffsets ?? {}).map(
    ([mode, offsetMs]) => `offset ${formatSignedMs(offsetMs)} in ${mode}`,
  );
  const others = SETTING_NAMES.flatMap((name) => {
    const value = settings[name];
    return value === undefined ? [] : describeSetting(name, value);
  });
  return [...others, ...offsets].join(', ');
}
