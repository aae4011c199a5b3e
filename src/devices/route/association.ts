import { soundCardsInGraphs } from '../graph/graph-facts.js';
import { placeOf } from '../sysfs/buses.js';
import { pathsOfKind } from '../sysfs/devices.js';
import { parentOf } from '../sysfs/nodes.js';
import { type HardwarePcm, hardwarePcms } from '../sysfs/pcms.js';
import { compareNaturally, type Tree } from '../sysfs/tree.js';
import type { FoundNode, MediaDevice } from '../sysfs/types.js';

export interface AssociatedPcm extends HardwarePcm {
  reason: string;
}

/** The capture PCM that carries the sound of a node. */
export function captureOf(
  tree: Tree,
  devices: MediaDevice[],
  { node, device }: FoundNode,
): AssociatedPcm | undefined {
  const graphCards = soundCardsInGraphs(tree, pathsOfKind(device, 'media'), devices);
  const isInGraph = (pcm: HardwarePcm): boolean => graphCards.includes(pcm.card.card);
  const isOnSameFunction = (pcm: HardwarePcm): boolean =>
    placeOf(parentOf(pcm.node)).sysfsPath === placeOf(parentOf(node)).sysfsPath;
  const preferences = [
    (pcm: HardwarePcm): boolean => pcm.node === node,
    (pcm: HardwarePcm): boolean => pcm.card.card === node.card,
    isInGraph,
    isOnSameFunction,
  ];
  const [best] = hardwarePcms(devices, 'capture')
    .filter((pcm) => pcm.owner === device || isInGraph(pcm))
    .sort(
      (a, b) =>
        preferences.map((holds) => Number(holds(b)) - Number(holds(a))).find(Boolean) ??
        (compareNaturally(parentOf(a.node), parentOf(b.node)) || a.device - b.device),
    );
  if (!best) return undefined;
  const reasons = [
    ...(best.owner === device ? [describeBond(device, isOnSameFunction(best))] : []),
    ...(isInGraph(best) ? ["its card is in the device's media graph"] : []),
  ];
  return { ...best, reason: reasons.join(', and ') };
}

function describeBond({ bus, address }: MediaDevice, isOnSameFunction: boolean): string {
  if (bus === 'usb') return `it is on the same USB device, at port ${address}`;
  if (bus !== 'pci') return `it is on the same device, ${address}`;
  return isOnSameFunction
    ? 'it is on the same PCI function'
    : `it is another function of the same product in PCI slot ${address.slice(0, -2)}`;
}
