import type { Side } from '../base/formats.js';
import { printable } from '../base/text.js';
import { AutomaticPlayback } from '../desktop/automatic-playback.js';
import { leadsToServer } from '../desktop/plugins.js';
import { ServerWatch } from '../desktop/server-watch.js';
import { SharedCapture, type Sharing } from '../desktop/shared-capture.js';
import { reachableServerPlugins } from '../desktop/sound-server.js';
import { SourceByName } from '../desktop/source-by-name.js';
import { YieldingLocator } from '../desktop/yielding-locator.js';
import { captureByName, playbackByName } from '../devices/locator/by-name.js';
import { NamedPcm } from '../devices/locator/named-pcm.js';
import type { PcmLocator } from '../devices/locator/pcm-locator.js';
import { configuredPcmNames, resolvePcmName } from '../devices/names/pcm-names.js';
import { scanDevices } from '../devices/sysfs/devices.js';
import { lookUpCard } from '../devices/sysfs/lookup.js';
import { hardwarePcms, toChoice } from '../devices/sysfs/pcms.js';
import { Snapshot } from '../devices/sysfs/snapshot.js';
import { isSourceName } from '../devices/sysfs/source-names.js';
import { Tree } from '../devices/sysfs/tree.js';

/** Defined on most machines, whether or not anything is behind them. */
const STOCK_NAMES = ['null', 'jack', 'oss'];

/** The options of a bridge that decide whether its capture goes through the sound server. */
export interface SharingOptions {
  share?: boolean | undefined;
  captureRate?: number | undefined;
  captureChannels?: number | undefined;
  captureFormat?: string | undefined;
  macroSilicon?: boolean | undefined;
  pickChannels?: readonly number[] | undefined;
}

/** Both sides as a bridge takes them: beside a sound server, and through it where that is right. */
export function bridgeLocators(
  captureName: string,
  playbackName: string,
  options: SharingOptions = {},
  root?: string,
): Record<Side, PcmLocator> {
  const tree = new Tree(root);
  // This machine's sound server says nothing about another's cards.
  const server = tree.isLive ? new ServerWatch() : undefined;
  const plain = plainCapture(captureName, tree, server);
  const playback = playbackOf(playbackName, plain, tree, server);
  const playsToServer = (): boolean =>
    playback
      .candidates()
      .slice(0, 1)
      .some(({ pcm }) => leadsToServer(pcm));
  return { capture: server ? shared(plain, options, playsToServer, server) : plain, playback };
}

/**
 * Takes any PCM name, a video, radio, VBI or DVB node in any spelling, or a sound server's name for
 * a source. Only the last goes through the server.
 */
export function captureLocator(name: string, root?: string): PcmLocator {
  return isSourceName(name)
    ? bridgeLocators(name, 'onboard', {}, root).capture
    : captureByName(name, root);
}

/** Takes `auto`, `onboard` or any PCM name. */
export function playbackLocator(name: string, capture?: PcmLocator, root?: string): PcmLocator {
  const tree = new Tree(root);
  return isAutomatic(name)
    ? new AutomaticPlayback(
        new Snapshot(tree),
        name,
        capture,
        tree.isLive ? new ServerWatch() : undefined,
      )
    : playbackByName(name, root);
}

function isAutomatic(name: string): name is 'auto' | 'onboard' {
  return name === 'auto' || name === 'onboard';
}

function plainCapture(name: string, tree: Tree, server: ServerWatch | undefined): PcmLocator {
  return isSourceName(name)
    ? new SourceByName(new Snapshot(tree), name, server)
    : captureByName(name, tree.root);
}

function playbackOf(
  name: string,
  capture: PcmLocator,
  tree: Tree,
  server: ServerWatch | undefined,
): PcmLocator {
  const plain = isAutomatic(name)
    ? new AutomaticPlayback(new Snapshot(tree), name, capture, server)
    : playbackByName(name, tree.root);
  // `auto` has the server's names first, and those need not wait for any card.
  return server && name !== 'auto' ? new YieldingLocator(plain, 'playback', server, tree) : plain;
}

function shared(
  plain: PcmLocator,
  options: SharingOptions,
  playsToServer: () => boolean,
  server: ServerWatch,
): PcmLocator {
  const { share, captureRate, captureChannels, captureFormat, macroSilicon } = options;
  const forcesFormat = Boolean(captureRate || captureChannels || captureFormat || macroSilicon);
  const isWantedUnasked = (): boolean =>
    plain instanceof SourceByName ||
    (!(plain instanceof NamedPcm) && !forcesFormat && playsToServer());
  const sharing: Sharing = {
    isWanted: () => share ?? isWantedUnasked(),
    isDemanded: share === true,
    picksChannels: options.pickChannels !== undefined,
    ...(plain instanceof SourceByName && { findSource: (state) => plain.findSource(state) }),
  };
  return new SharedCapture(plain, sharing, server, new Tree());
}

/** For the end of an error message: the valid PCM names, or that there are none. */
export function describeChoices(side: Side, root?: string): string {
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
