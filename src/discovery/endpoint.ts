import { printable } from '../text.js';
import { scanDevices } from './devices.js';
import { AutomaticPlayback } from './endpoints/automatic-playback.js';
import { NamedPcm } from './endpoints/named-pcm.js';
import { NodeCapture } from './endpoints/node-capture.js';
import { lookUpCard, lookUpNode } from './lookup.js';
import { kindOfName } from './nodes.js';
import { configuredPcmNames, resolvePcmName } from './pcm-names.js';
import { type Direction, hardwarePcms, toChoice } from './pcms.js';
import { Snapshot } from './snapshot.js';
import { reachableServerPlugins } from './sound-server.js';
import { Tree } from './tree.js';

/** One side of a bridge. It binds to a physical device when it first sees one, and keeps to it. */
export interface Endpoint {
  /** Equal for all names of one physical PCM, also after a replug; else the canonical ALSA name. */
  key(): string;
  /** For messages, printable: such as `hw:1,0 (USB Video)`. */
  label(): string;
  /**
   * The ALSA names to try now, in order; later ones are for when the earlier is busy or fails.
   * Empty while the device is absent. Cheap while nothing changes.
   */
  candidates(): string[];
  /** The hardware behind it right now, if there is any. */
  hardware(): EndpointHardware | undefined;
  /** Tells it which candidate opened. */
  opened(pcm: string): void;
}

export interface EndpointHardware {
  card: number;
  device: number;
  usbId?: string;
  videoNodes: string[];
  mediaNodes: string[];
}

/** Defined on most machines, whether or not anything is behind them. */
const STOCK_NAMES = ['null', 'jack', 'oss'];

/** Takes any PCM name, or a video, radio, VBI or DVB node in any spelling. */
export function captureEndpoint(name: string, root?: string): Endpoint {
  const snapshot = new Snapshot(new Tree(root));
  return namesNode(name, snapshot)
    ? new NodeCapture(snapshot, name)
    : new NamedPcm(snapshot, name, 'capture');
}

/** Takes `auto`, `onboard` or any PCM name. */
export function playbackEndpoint(name: string, capture?: Endpoint, root?: string): Endpoint {
  const snapshot = new Snapshot(new Tree(root));
  return name === 'auto' || name === 'onboard'
    ? new AutomaticPlayback(snapshot, name, capture)
    : new NamedPcm(snapshot, name, 'playback');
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

function namesNode(name: string, snapshot: Snapshot): boolean {
  // By-path links have colons too, but a PCM name has no slash before its first.
  if (/^[^:]*\//.test(name)) return true;
  if (/^(plug)?hw:/.test(name) || resolvePcmName(name, 'capture')) return false;
  return Boolean(kindOfName(name) ?? lookUpNode(snapshot.tree, snapshot.devices(), name));
}
