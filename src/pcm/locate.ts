import { printable } from '../base/text.js';
import { AutomaticPlayback } from '../desktop/automatic-playback.js';
import { reachableServerPlugins } from '../desktop/sound-server.js';
import { captureByName, playbackByName } from '../devices/locator/by-name.js';
import type { PcmLocator } from '../devices/locator/pcm-locator.js';
import { configuredPcmNames, resolvePcmName } from '../devices/names/pcm-names.js';
import { scanDevices } from '../devices/sysfs/devices.js';
import { lookUpCard } from '../devices/sysfs/lookup.js';
import { type Direction, hardwarePcms, toChoice } from '../devices/sysfs/pcms.js';
import { Snapshot } from '../devices/sysfs/snapshot.js';
import { Tree } from '../devices/sysfs/tree.js';

/** Defined on most machines, whether or not anything is behind them. */
const STOCK_NAMES = ['null', 'jack', 'oss'];

/** Takes any PCM name, or a video, radio, VBI or DVB node in any spelling. */
export function captureLocator(name: string, root?: string): PcmLocator {
  return captureByName(name, root);
}

/** Takes `auto`, `onboard` or any PCM name. */
export function playbackLocator(name: string, capture?: PcmLocator, root?: string): PcmLocator {
  return name === 'auto' || name === 'onboard'
    ? new AutomaticPlayback(new Snapshot(new Tree(root)), name, capture)
    : playbackByName(name, root);
}

/** For the end of an error message: the valid PCM names, or that there are none. */
export function describeChoices(side: Direction, root?: string): string {
  const tree = new Tree(root);
  const devices = scanDevices(tree);
  const pcms = hardwarePcms(devices, side).sort((a, b) => a.card.card - b.card.card);
  const isUsable = (name: string): boolean => {
    const definition = resolvePcmName(name, side);
    const hardware = definition?.hardware;
    if (!hardware) return definition !== undefined && !STOCK_NAMES.includes(name);
    const card = lookUpCard(tree, devices, hardware.card);
    return pcms.some((pcm) => pcm.card.card === card && pcm.device === hardware.device);
  };
  const lines = [
    ...pcms.map((pcm) => toChoice(pcm, '')).map(({ pcm, name }) => `${pcm}  ${name}`),
    ...[...new Set(['default', ...reachableServerPlugins(), ...configuredPcmNames()])].filter(
      isUsable,
    ),
  ];
  if (lines.length === 0) return `This machine has no ${side} PCM.`;
  return `The ${side} PCMs are:${lines.map((line) => `\n  ${printable(line)}`).join('')}`;
}
