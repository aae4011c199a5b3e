import type { Side } from '../../base/formats.js';
import { loadAddon } from '../../native/addon.js';

/** The settings are in the syntax of an asoundrc. */
export interface PcmPlugin {
  type: string;
  settings: string;
  slaveSettings: string;
}

/** What libasound's configuration makes of a PCM name. */
export interface PcmDefinition {
  /** The name that is left when every alias is followed. */
  canonicalName: string;
  /** The plugins that the sound passes, from the program to the device. */
  plugins: PcmPlugin[];
  /** Only when the last plugin is `hw`. The card is a number, an id or a path. */
  hardware?: { card: string; device: number; subdevice: number };
}

interface PcmNamesAddon {
  resolvePcmName(name: string, isCapture: boolean): PcmDefinition | undefined;
  configuredPcmNames(): string[];
}

/** Opens no PCM. Undefined for an unknown name, and for some whose card is away. */
export function resolvePcmName(name: string, side: Side): PcmDefinition | undefined {
  return loadAddon<PcmNamesAddon>().resolvePcmName(name, side === 'capture');
}

/** The last plugin of a playback name that is defined and does not end in hardware. */
export function softwareBehind(name: string): string | undefined {
  const definition = resolvePcmName(name, 'playback');
  return definition?.hardware ? undefined : definition?.plugins.at(-1)?.type;
}

/** The PCMs that the configuration defines without arguments. */
export function configuredPcmNames(): string[] {
  return loadAddon<PcmNamesAddon>().configuredPcmNames();
}
