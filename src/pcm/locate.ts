import type { Side } from '../base/formats.js';
import { printable } from '../base/text.js';
import { AutomaticPlayback } from '../desktop/automatic-playback.js';
import { NamedDevice } from '../desktop/named-device.js';
import { ServerPcm } from '../desktop/server-pcm.js';
import { devicesOf } from '../desktop/server-state.js';
import { type ServerWatch, sharedWatch, stateOf } from '../desktop/server-watch.js';
import { SharedCapture, type Sharing } from '../desktop/shared-capture.js';
import { BACKENDS, serverSockets } from '../desktop/sound-server.js';
import { SourceByName } from '../desktop/source-by-name.js';
import { YieldingLocator } from '../desktop/yielding-locator.js';
import { captureByName, playbackByName } from '../devices/locator/by-name.js';
import { NamedPcm } from '../devices/locator/named-pcm.js';
import type { PcmLocator } from '../devices/locator/pcm-locator.js';
import { ProductPcm } from '../devices/locator/product-pcm.js';
import { serverEndOf } from '../devices/names/candidate.js';
import { meaningOf } from '../devices/names/meaning.js';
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
  const capture: PcmLocator = bridgeCapture(captureName, options, () => playback, root);
  const playback = bridgePlayback(playbackName, capture, root);
  return { capture, playback };
}

/** `playback` is asked at each open, since a bridge's playback may change. */
export function bridgeCapture(
  name: string,
  options: SharingOptions,
  playback: () => PcmLocator,
  root?: string,
): PcmLocator {
  const tree = new Tree(root);
  const server = serverOf(tree);
  const plain = plainCapture(name, tree);
  return server ? shared(plain, options, playback, server) : plain;
}

export function bridgePlayback(name: string, capture: PcmLocator, root?: string): PcmLocator {
  const tree = new Tree(root);
  const server = serverOf(tree);
  const named = plainPlayback(name, capture, tree);
  // `auto` has the server first, which need not wait for any card.
  return server && name !== 'auto' ? new YieldingLocator(named, 'playback', server, tree) : named;
}

/**
 * Takes any PCM name, a product, a video, radio, VBI or DVB node in any spelling, or a sound
 * server's name for a source. Only the last goes through the server.
 */
export function captureLocator(name: string, root?: string): PcmLocator {
  const plain = plainCapture(name, new Tree(root));
  return plain instanceof SourceByName ? bridgeLocators(name, 'onboard', {}, root).capture : plain;
}

/** Takes `auto`, `onboard`, any PCM name, a product, or a sink's name or description. */
export function playbackLocator(name: string, capture?: PcmLocator, root?: string): PcmLocator {
  return plainPlayback(name, capture, new Tree(root));
}

/** Whether a playback's first choice leads to a sound server. Undefined while that is asked. */
export function playsThroughServer(playback: PcmLocator): boolean | undefined {
  const [first] = playback.candidates();
  if (first) return serverEndOf(first, 'playback') !== undefined;
  // Only the server's answer is worth waiting for. A card that waits for its turn stays a card.
  return playback.isPending?.() && sharedWatch.known === undefined ? undefined : false;
}

/** This machine's sound server says nothing about another's cards. */
function serverOf(tree: Tree): ServerWatch | undefined {
  return tree.isLive ? sharedWatch : undefined;
}

function isAutomatic(name: string): name is 'auto' | 'onboard' {
  return name === 'auto' || name === 'onboard';
}

function plainCapture(text: string, tree: Tree): PcmLocator {
  const { kind, name } = meaningOf(text, 'capture');
  const server = serverOf(tree);
  if (isSourceName(name)) return new SourceByName(new Snapshot(tree), name, server);
  if (server && kind === 'pcm') return new ServerPcm(new Snapshot(tree), name, 'capture', server);
  const card = captureByName(text, tree.root);
  const mayBeSource = server && kind === 'product' && card instanceof ProductPcm;
  return mayBeSource ? new NamedDevice(card, name, 'capture', server) : card;
}

function plainPlayback(text: string, capture: PcmLocator | undefined, tree: Tree): PcmLocator {
  const server = serverOf(tree);
  if (isAutomatic(text)) return new AutomaticPlayback(new Snapshot(tree), text, capture, server);
  const { kind, name } = meaningOf(text, 'playback');
  if (server && kind === 'pcm') return new ServerPcm(new Snapshot(tree), name, 'playback', server);
  const card = playbackByName(text, tree.root);
  return server ? new NamedDevice(card, name, 'playback', server) : card;
}

function shared(
  plain: PcmLocator,
  options: SharingOptions,
  playback: () => PcmLocator,
  server: ServerWatch,
): PcmLocator {
  const { share, captureRate, captureChannels, captureFormat, macroSilicon } = options;
  const forcesFormat = Boolean(captureRate || captureChannels || captureFormat || macroSilicon);
  const isWantedUnasked = (): boolean | undefined =>
    plain instanceof SourceByName ||
    (!(plain instanceof NamedPcm) && !forcesFormat && playsThroughServer(playback()));
  const sharing: Sharing = {
    isWanted: () => share ?? isWantedUnasked(),
    isDemanded: share === true,
    picksChannels: options.pickChannels !== undefined,
    ...(plain instanceof SourceByName && { findSource: (state) => plain.findSource(state) }),
  };
  return new SharedCapture(plain, sharing, server, new Tree());
}

/** For the end of an error message: the valid names, with the server's if it was asked. */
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
  const state = stateOf(serverOf(tree)?.known);
  const servers = tree.isLive ? serverSockets().map(({ server }) => BACKENDS[server]) : [];
  const configured = ['default', ...configuredPcmNames()].filter(isUsable);
  const lines = [
    ...pcms.map((pcm) => toChoice(pcm, '')).map(({ pcm, name }) => `${pcm}  ${name}`),
    ...new Set([...configured, ...servers]),
    ...(state ? devicesOf(state, side) : []).map(
      ({ name, description }) => `${name}  ${description}`,
    ),
  ];
  if (lines.length === 0) return `This machine has no ${side} PCM.`;
  return `The ${side} PCMs are:${lines.map((line) => `\n  ${printable(line)}`).join('')}`;
}
