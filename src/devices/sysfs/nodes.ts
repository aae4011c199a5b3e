import { basename, dirname } from 'node:path';
import { type ListedPcm, parsePcms, readPcmLabel } from './proc-asound.js';
import { compareNaturally, type Tree } from './tree.js';
import type { DeviceNode, NodeKind } from './types.js';

const SOUND_CLASS = '/sys/class/sound';
export const NODE_FOLDERS = [
  '/sys/class/video4linux',
  '/sys/class/dvb',
  '/sys/bus/media/devices',
  SOUND_CLASS,
];

/** The kernel's names of each kind, in the order in which nodes are listed. */
const NAMES: Record<NodeKind, RegExp> = {
  video: /^video\d+$/,
  vbi: /^vbi\d+$/,
  radio: /^radio\d+$/,
  swradio: /^swradio\d+$/,
  touch: /^v4l-touch\d+$/,
  subdev: /^v4l-subdev\d+$/,
  'dvb-video': /^dvb\d+\.video\d+$/,
  'dvb-audio': /^dvb\d+\.audio\d+$/,
  'dvb-sec': /^dvb\d+\.sec\d+$/,
  'dvb-frontend': /^dvb\d+\.frontend\d+$/,
  'dvb-demux': /^dvb\d+\.demux\d+$/,
  'dvb-dvr': /^dvb\d+\.dvr\d+$/,
  'dvb-net': /^dvb\d+\.net\d+$/,
  'dvb-ca': /^dvb\d+\.ca\d+$/,
  'dvb-osd': /^dvb\d+\.osd\d+$/,
  media: /^media\d+$/,
  capture: /^pcmC\d+D\d+c$/,
  playback: /^pcmC\d+D\d+p$/,
  control: /^controlC\d+$/,
  hwdep: /^hwC\d+D\d+$/,
  midi: /^midiC\d+D\d+$/,
  timer: /^timer$/,
  sequencer: /^seq$/,
};
const KINDS = Object.keys(NAMES) as NodeKind[];

export function kindOfName(name: string): NodeKind | undefined {
  return KINDS.find((kind) => NAMES[kind].test(name));
}

/** Whether it is a node through which one watches or tunes. */
export function isTvNode({ kind }: DeviceNode): boolean {
  return ['video', 'vbi', 'radio', 'swradio'].includes(kind) || kind.startsWith('dvb-');
}

export function compareNodes(left: DeviceNode, right: DeviceNode): number {
  const byKind = KINDS.indexOf(left.kind) - KINDS.indexOf(right.kind);
  return byKind || compareNaturally(left.name, right.name);
}

export function readNodes(tree: Tree): DeviceNode[] {
  const pcms = parsePcms(tree.text('/proc/asound/pcm'));
  const nodes = NODE_FOLDERS.flatMap((folder) =>
    tree.list(folder).flatMap((name) => {
      const sysfsPath = kindOfName(name) && locateInSysfs(tree, folder, name);
      return sysfsPath ? readNode(tree, folder, name, sysfsPath, pcms) : [];
    }),
  );
  if (tree.list(SOUND_CLASS).length > 0) return nodes;
  // Without the class, /proc/asound still tells which PCMs there are, though not where.
  const unplaced = pcms.flatMap(({ card, device, directions }) =>
    directions.flatMap((direction) => {
      const name = `pcmC${card}D${device}${direction}`;
      return readNode(tree, SOUND_CLASS, name, `${SOUND_CLASS}/card${card}/${name}`, pcms);
    }),
  );
  return [...nodes, ...unplaced];
}

/** The folder of the device that a node's driver is bound to. */
export function parentOf({ sysfsPath }: DeviceNode): string {
  const parent = dirname(sysfsPath).replace(/\/(video4linux|dvb|sound(\/card\d+)?)$/, '');
  if (!/^\/sys\/(class|bus\/media\/devices|devices(\/virtual|\/platform)?)$/.test(parent)) {
    return parent;
  }
  // Nodes without a parent have nothing to do with each other, unless they are on one card.
  return /^card\d+$/.test(basename(dirname(sysfsPath))) ? dirname(sysfsPath) : sysfsPath;
}

/** The kernel driver of a node's device. A copied tree may not say. */
export function driverOf(tree: Tree, node: DeviceNode): string | undefined {
  const target = tree.linkTarget(`${parentOf(node)}/driver`);
  return target && basename(target);
}

/** What the table of quirks knows a video node by. */
export function videoDriverOf(tree: Tree, node: DeviceNode): string {
  return driverOf(tree, node) ?? node.label;
}

function locateInSysfs(tree: Tree, folder: string, name: string): string | undefined {
  const entry = `${folder}/${name}`;
  const path = tree.linkTarget(entry) ?? entry;
  return tree.stat(path)?.isDirectory() ? path : undefined;
}

function readNode(
  tree: Tree,
  folder: string,
  name: string,
  sysfsPath: string,
  pcms: ListedPcm[],
): DeviceNode[] {
  const kind = kindOfName(name);
  if (!kind) return [];
  const [card = null, device = null] = numbersIn(name, /C(\d+)(?:D(\d+))?/);
  const [major = null, minor = null] = numbersIn(
    tree.text(`${sysfsPath}/dev`) || tree.text(`${sysfsPath}/uevent`),
    /^(?:MAJOR=)?(\d+)(?::|\nMINOR=)(\d+)/m,
  );
  const label =
    name.startsWith('pcm') && card !== null && device !== null
      ? pcms.find((pcm) => pcm.card === card && pcm.device === device)?.label ||
        readPcmLabel(tree, card, device, name.slice(-1))
      : tree.text(`${sysfsPath}/${kind === 'media' ? 'model' : 'name'}`);
  const path =
    folder === SOUND_CLASS
      ? `/dev/snd/${name}`
      : `/dev/${name.replace(/^dvb(\d+)\./, 'dvb/adapter$1/')}`;
  return [{ kind, name, label, path, sysfsPath, major, minor, card, device }];
}

function numbersIn(text: string, pattern: RegExp): number[] {
  return (pattern.exec(text) ?? []).slice(1).filter(Boolean).map(Number);
}
