import { fstatSync, readlinkSync, realpathSync, type Stats } from 'node:fs';
import { basename, relative, resolve } from 'node:path';
import { allNodes } from './devices.js';
import { attempt, type Tree } from './tree.js';
import type { FoundNode, MediaDevice } from './types.js';

/** Where a name that is not a whole path is looked for. */
const NODE_HOMES = ['/dev', '/dev/dvb', '/dev/snd', '/dev/v4l/by-id', '/dev/v4l/by-path'];

/** The node that a path, a link, a bare name or a descriptor stands for. */
export function lookUpNode(
  tree: Tree,
  devices: MediaDevice[],
  wanted: string | number,
): FoundNode | undefined {
  const nodes = allNodes(devices);
  if (typeof wanted === 'number') return byDescriptor(tree, nodes, wanted);
  const named = nodes.find(({ node }) => node.name === wanted || node.name === `video${wanted}`);
  if (named || wanted === '') return named;
  const paths = [
    tree.isLive ? resolve(wanted) : wanted,
    ...(wanted.startsWith('/') ? [] : NODE_HOMES.map((home) => `${home}/${wanted}`)),
    ...(tree.isLive ? [] : [withoutRoot(tree, resolve(wanted))]),
  ];
  return paths.map((path) => byPath(tree, nodes, path)).find(Boolean);
}

/** A card as libasound accepts it: by number, by id, or by the path of its control node. */
export function lookUpCard(tree: Tree, devices: MediaDevice[], card: string): number | undefined {
  if (card.startsWith('/')) return lookUpNode(tree, devices, card)?.node.card ?? undefined;
  if (/^\d\d?$/.test(card)) return Number(card);
  return devices.flatMap((device) => device.cards).find(({ id }) => id === card)?.card;
}

export function lookUpNumbers(
  nodes: FoundNode[],
  major: number | null,
  minor: number | null,
): FoundNode | undefined {
  return nodes.find(({ node }) => major !== null && node.major === major && node.minor === minor);
}

function byDescriptor(tree: Tree, nodes: FoundNode[], descriptor: number): FoundNode | undefined {
  const stats = attempt(() => fstatSync(descriptor));
  if (stats?.isCharacterDevice()) return byDeviceFile(nodes, stats);
  const path = attempt(() => readlinkSync(`/proc/self/fd/${descriptor}`));
  return path && !tree.isLive ? byPath(tree, nodes, withoutRoot(tree, path)) : undefined;
}

function byPath(tree: Tree, nodes: FoundNode[], path: string): FoundNode | undefined {
  // The numbers count, not the name: a container may know the host's video2 as /dev/video0.
  const stats = tree.isLive ? tree.stat(path) : undefined;
  if (stats?.isCharacterDevice()) return byDeviceFile(nodes, stats);
  const real = tree.realPath(path);
  const inFolder = (nodePath: string): boolean =>
    real.startsWith('/dev/dvb/adapter') && nodePath === `${real}/${basename(nodePath)}`;
  return nodes.find(
    ({ node }) => node.path === real || node.sysfsPath === real || inFolder(node.path),
  );
}

function byDeviceFile(nodes: FoundNode[], { rdev }: Stats): FoundNode | undefined {
  // Linux keeps the low byte of the minor, then twelve bits of major, then the rest of the minor.
  return lookUpNumbers(nodes, (rdev >>> 8) & 0xfff, (rdev & 0xff) | ((rdev >>> 12) & 0xfff00));
}

function withoutRoot(tree: Tree, path: string): string {
  const root = path.startsWith(tree.root) ? tree.root : attempt(() => realpathSync(tree.root));
  const inside = relative(root ?? tree.root, path);
  return inside.startsWith('..') ? '/' : `/${inside}`;
}
