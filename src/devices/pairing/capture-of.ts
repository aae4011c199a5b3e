import { soundCardsInGraphs } from '../graph/graph-facts.js';
import { placeOf } from '../sysfs/buses.js';
import { pathsOfKind } from '../sysfs/devices.js';
import { parentOf } from '../sysfs/nodes.js';
import { comparePcms, type HardwarePcm, hardwarePcms } from '../sysfs/pcms.js';
import type { Tree } from '../sysfs/tree.js';
import type { DeviceNode, FoundNode, MediaDevice } from '../sysfs/types.js';
import { hdmiInputsOf } from './hdmi-input.js';
import { nodesByInput } from './pictures.js';
import { withoutMicrophones } from './webcam.js';

export interface PairedPcm extends HardwarePcm {
  /** A clause that follows the word "because". */
  reason: string;
  /** Another PCM, or another node, would fit what the machine says just as well. */
  isGuess: boolean;
}

type Pairing = (node: DeviceNode) => PairedPcm | undefined;

/** The capture PCM that carries the sound of a node. */
export function captureOf(
  tree: Tree,
  devices: MediaDevice[],
  { node, device }: FoundNode,
): PairedPcm | undefined {
  return pairingOn(tree, devices, device)(node);
}

/** As `captureOf`, for all nodes of one device. It reads the device's media graph only once. */
export function pairingOn(tree: Tree, devices: MediaDevice[], device: MediaDevice): Pairing {
  const all = hardwarePcms(devices, 'capture').sort(comparePcms);
  const graphCards = soundCardsInGraphs(tree, pathsOfKind(device, 'media'), devices);
  const isInGraph = (pcm: HardwarePcm): boolean => graphCards.includes(pcm.card.card);
  const own = all.filter((pcm) => pcm.owner === device || isInGraph(pcm));
  if (own.length === 0) {
    const pcm = soundOfHdmiInput(tree, devices, device, all);
    return () => pcm;
  }

  const capturesFor = (node: DeviceNode): HardwarePcm[] =>
    [
      (pcm: HardwarePcm): boolean => pcm.node === node,
      (pcm: HardwarePcm): boolean => pcm.card.card === node.card,
      isInGraph,
      (pcm: HardwarePcm): boolean => isOnSameFunction(pcm.node, node),
    ].reduce((pcms, holds) => (pcms.some(holds) ? pcms.filter(holds) : pcms), own);

  return (node) => {
    const captures = capturesFor(node);
    const sharesThem = ([other = node]: DeviceNode[]): boolean =>
      capturesFor(other)[0] === captures[0];
    const { pcm, guess } =
      node.card !== null
        ? { pcm: captures[0], guess: undefined }
        : pairInOrder(
            tree,
            node,
            nodesByInput(tree, device, node.kind).filter(sharesThem),
            withoutMicrophones(tree, device, captures),
          );
    if (!pcm) return undefined;
    const reasons = [
      pcm.owner === device && describeBond(device, isOnSameFunction(pcm.node, node)),
      isInGraph(pcm) && "its card is in the device's media graph",
      guess,
    ];
    return { ...pcm, reason: reasons.filter(Boolean).join(', and '), isGuess: guess !== undefined };
  };
}

/** Nothing in sysfs joins an input to its capture, but drivers make both in the same order. */
function pairInOrder(
  tree: Tree,
  node: DeviceNode,
  inputs: DeviceNode[][],
  pcms: HardwarePcm[],
): { pcm: HardwarePcm | undefined; guess: string | undefined } {
  const subdevices = inputs.length > 1 ? pcms.flatMap((pcm) => subdevicesOf(tree, pcm)) : [];
  // A tw686x has one PCM, with a subdevice for each input.
  const hasOneEach = subdevices.length > pcms.length && subdevices.length === inputs.length;
  const captures = hasOneEach ? subdevices : pcms;
  if (captures.length === 1) {
    const guess = `its first of ${subdevices.length} subdevices is taken for each of ${inputs.length} inputs`;
    return { pcm: captures[0], guess: subdevices.length > 1 ? guess : undefined };
  }
  const index = inputs.findIndex((nodes) => nodes.includes(node));
  const place = `it is capture ${index + 1} of ${captures.length}`;
  return {
    pcm: captures[index],
    guess:
      inputs.length > 1 ? `${place}, as the node is input ${index + 1} of ${inputs.length}` : place,
  };
}

function subdevicesOf(tree: Tree, pcm: HardwarePcm): HardwarePcm[] {
  return tree
    .list(`/proc/asound/card${pcm.card.card}/pcm${pcm.device}c`)
    .filter((name) => /^sub\d+$/.test(name))
    .map((_, subdevice) => ({ ...pcm, subdevice }));
}

function soundOfHdmiInput(
  tree: Tree,
  devices: MediaDevice[],
  device: MediaDevice,
  captures: HardwarePcm[],
): PairedPcm | undefined {
  for (const pcm of captures) {
    const receivers = hdmiInputsOf(tree, devices, pcm);
    if (!receivers.includes(device)) continue;
    const isGuess = receivers.length > 1;
    const doubt = isGuess ? `, and the node is on one of ${receivers.length} receivers` : '';
    return { ...pcm, reason: `its card is the one for the board's HDMI input${doubt}`, isGuess };
  }
  return undefined;
}

function isOnSameFunction(left: DeviceNode, right: DeviceNode): boolean {
  return placeOf(parentOf(left)).sysfsPath === placeOf(parentOf(right)).sysfsPath;
}

function describeBond({ bus, address }: MediaDevice, isOnOneFunction: boolean): string {
  if (bus === 'usb') return `it is on the same USB device, at port ${address}`;
  if (bus !== 'pci') return `it is on the same device, ${address}`;
  return isOnOneFunction
    ? 'it is on the same PCI function'
    : `it is another function of the same product in PCI slot ${address.slice(0, -2)}`;
}
