import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { nativeFile } from '../native/addon.js';
import type { VirtualCard } from './card.js';

export interface VirtualSetUp {
  /** The value for ALSA_CONFIG_PATH. Set it before the process first opens a PCM. */
  configPath: string;
  /** The reading of `monotonicSeconds()` that the cards' times count from. */
  epochSeconds: number;
}

type Setting = string | number | boolean | readonly (string | number)[] | undefined;

// Its hooks load the machine's own files last, where a sound server would take `default` back.
const STOCK_CONFIGURATION = ['<confdir:alsa.conf>', '!@hooks []'];

/** The plugin cannot parse `Infinity`. */
const FOR_EVER_SECONDS = 1e9;

/** CLOCK_MONOTONIC, which is the cards' clock too. */
export function monotonicSeconds(): number {
  return Number(process.hrtime.bigint()) / 1e9;
}

/** Where a card keeps one of its files. */
export function cardFile(
  folder: string,
  name: string,
  kind: 'played' | 'events' | 'lock' | 'cable',
): string {
  return join(folder, `${name}.${kind}`);
}

/**
 * Writes an ALSA configuration into `folder`: libasound's stock one, and a PCM for each named card.
 * With `record`, cards log their opens and all that they play, at about 400 kB a second.
 *
 *     const { configPath } = writeVirtualCards(folder, {
 *       stick: { ...PROFILES.usb, ppm: 150 },
 *       speakers: { ...PROFILES.hda, ppm: -50 },
 *     });
 *     process.env.ALSA_CONFIG_PATH = configPath;
 *     await alsaHandler('speakers', 'stick');
 */
export function writeVirtualCards(
  folder: string,
  cards: Readonly<Record<string, VirtualCard>>,
  { record = false }: { record?: boolean } = {},
): VirtualSetUp {
  const epochSeconds = monotonicSeconds();
  const cableSources = new Set(Object.values(cards).map((card) => card.cable?.from));
  const entries = Object.entries(cards).map(([name, card]) => {
    const { faults, trueRates, wander, lostPackets, cable, exclusive, ...plainSettings } = card;
    return pcmEntry(name, {
      ...plainSettings,
      epoch: epochSeconds,
      faults: faults?.flatMap(({ kind, atSeconds, forSeconds = 0 }) => [
        kind,
        atSeconds,
        Math.min(forSeconds, FOR_EVER_SECONDS),
      ]),
      trueRates: trueRates?.flatMap((change) => [change.atSeconds, change.rate]),
      wanderPpm: wander?.ppm,
      wanderSeconds: wander?.periodSeconds,
      lossMs: lostPackets?.ms,
      lossEverySeconds: lostPackets?.everySeconds,
      cableDelayMs: cable?.delayMs,
      cableInFile: cable && cardFile(folder, cable.from, 'cable'),
      cableOutFile: cableSources.has(name) ? cardFile(folder, name, 'cable') : undefined,
      lockFile: exclusive ? cardFile(folder, name, 'lock') : undefined,
      playedFile: record ? cardFile(folder, name, 'played') : undefined,
      eventFile: record ? cardFile(folder, name, 'events') : undefined,
    });
  });
  const plugin = `pcm_type.virtual_card.lib ${quoted(nativeFile('virtual_card.so'))}`;
  const configPath = join(folder, 'asound.conf');
  writeFileSync(configPath, [...STOCK_CONFIGURATION, plugin, ...entries, ''].join('\n'));
  return { configPath, epochSeconds };
}

function pcmEntry(name: string, settings: Record<string, Setting>): string {
  const lines = Object.entries(settings)
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => `  ${key} ${quoted([value].flat().join(' '))}`);
  const hint = '  hint { show on description "Virtual card" }';
  return [`pcm.!${name} {`, '  type virtual_card', hint, ...lines, '}'].join('\n');
}

function quoted(text: string): string {
  return `"${text.replace(/["\\]/g, '\\$&')}"`;
}
