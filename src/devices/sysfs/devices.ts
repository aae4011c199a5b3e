import { basename, dirname } from 'node:path';
import { isOneProduct, type Place, placeOf, readPciIds, readUsbId } from './buses.js';
import { compareNodes, isTvNode, parentOf, readNodes } from './nodes.js';
import { parseCards } from './proc-asound.js';
import { compareNaturally, Tree } from './tree.js';
import type { DeviceNode, DiscoveryOptions, FoundNode, MediaDevice, SoundCard } from './types.js';

interface Group extends Place {
  nodes: DeviceNode[];
}

/** The V4L, DVB, media and sound nodes of the machine, by physical device. It opens none. */
export function listDevices(options?: DiscoveryOptions): MediaDevice[] {
  return scanDevices(new Tree(options?.root));
}

export function scanDevices(tree: Tree): MediaDevice[] {
  const groups = groupByPlace(readNodes(tree));
  const listedCards = parseCards(tree.text('/proc/asound/cards'));
  return joinPciFunctions(tree, groups).map((group) => describe(tree, group, listedCards));
}

function groupByPlace(nodes: DeviceNode[]): Group[] {
  const groups = new Map<string, Group>();
  for (const node of nodes) {
    const place = placeOf(parentOf(node));
    const group = groups.get(place.sysfsPath) ?? { ...place, nodes: [] };
    group.nodes.push(node);
    groups.set(place.sysfsPath, group);
  }
  return [...groups.values()].sort((a, b) => compareNaturally(a.sysfsPath, b.sysfsPath));
}

function joinPciFunctions(tree: Tree, groups: Group[]): Group[] {
  const joined: Group[] = [];
  for (const group of groups) {
    const first = joined.find(
      (other) =>
        other.bus === 'pci' &&
        group.bus === 'pci' &&
        [...other.nodes, ...group.nodes].some(isTvNode) &&
        isOneProduct(tree, other.sysfsPath, group.sysfsPath),
    );
    if (first) first.nodes.push(...group.nodes);
    else joined.push(group);
  }
  return joined;
}

function describe(tree: Tree, group: Group, listedCards: SoundCard[]): MediaDevice {
  const { bus, sysfsPath } = group;
  const nodes = group.nodes.toSorted(compareNodes);
  const cards = readCards(tree, nodes, listedCards);
  const usbText = (file: string): string =>
    bus === 'usb' ? tree.text(`${sysfsPath}/${file}`) : '';
  const address = basename(sysfsPath);
  const labelled = nodes.filter((node) => node.card === null && node.label !== '');
  // A media node names the whole device, where a video node may name only its own part.
  const tvLabel = (labelled.find(({ kind }) => kind === 'media') ?? labelled[0])?.label;
  return {
    name: usbText('product') || tvLabel || cards[0]?.name || address,
    bus,
    address,
    id: readId(tree, group),
    serial: usbText('serial') || null,
    sysfsPath,
    cards,
    nodes,
  };
}

function readId(tree: Tree, { bus, sysfsPath }: Place): string | null {
  if (bus === 'usb') return readUsbId(tree, sysfsPath);
  if (bus !== 'pci') return null;
  const { vendor, product } = readPciIds(tree, sysfsPath);
  return vendor && product ? `${vendor}:${product}` : null;
}

function readCards(tree: Tree, nodes: DeviceNode[], listedCards: SoundCard[]): SoundCard[] {
  const folders = new Map<number, string>();
  for (const { card, sysfsPath } of nodes) if (card !== null) folders.set(card, dirname(sysfsPath));
  return [...folders]
    .sort(([a], [b]) => a - b)
    .map(([card, folder]) => {
      const listed = listedCards.find((other) => other.card === card);
      const id =
        tree.text(`${folder}/id`) || listed?.id || tree.text(`/proc/asound/card${card}/id`);
      return { card, id, driver: listed?.driver ?? '', name: listed?.name || id };
    });
}

export function allNodes(devices: MediaDevice[]): FoundNode[] {
  return devices.flatMap((device) => device.nodes.map((node) => ({ node, device })));
}

export function pathsOfKind(device: MediaDevice, kind: DeviceNode['kind']): string[] {
  return device.nodes.filter((node) => node.kind === kind).map((node) => node.path);
}
