import type { Side } from '../../base/formats.js';
import { printable } from '../../base/text.js';
import { type Quirks, quirksOf } from '../quirks/table.js';
import { allNodes } from './devices.js';
import { parentOf } from './nodes.js';
import { compareNaturally } from './tree.js';
import type { DeviceNode, MediaDevice, PcmChoice, SoundCard } from './types.js';

/** A hardware PCM in one direction, with the card and the device that it is on. */
export interface HardwarePcm {
  node: DeviceNode;
  owner: MediaDevice;
  card: SoundCard;
  device: number;
  /** Left out, it is whichever is free. */
  subdevice?: number | undefined;
}

export function hardwarePcms(devices: MediaDevice[], side: Side): HardwarePcm[] {
  return allNodes(devices).flatMap(({ node, device: owner }) => {
    const card = owner.cards.find((other) => other.card === node.card);
    return node.kind === side && card ? [{ node, owner, card, device: node.device ?? 0 }] : [];
  });
}

/** The kernel adds a card's control node last, and libasound cannot open a PCM without it. */
export function isComplete({ owner, card }: HardwarePcm): boolean {
  const isControl = (node: DeviceNode): boolean =>
    node.kind === 'control' && node.card === card.card;
  return owner.bus === 'unknown' || owner.nodes.some(isControl);
}

/** What the table of quirks knows a PCM's hardware by. */
export function identityOfPcm({ owner, card }: HardwarePcm): {
  usbId?: string;
  driver: string;
  cardId: string;
} {
  return {
    ...(owner.bus === 'usb' && owner.id !== null && { usbId: owner.id }),
    driver: card.driver,
    cardId: card.id,
  };
}

export function quirksOfPcm(pcm: HardwarePcm): Quirks {
  const { bus, id, address } = pcm.owner;
  return quirksOf({ ...identityOfPcm(pcm), address, pciId: bus === 'pci' && id ? id : undefined });
}

/** The order in which a driver made them. */
export function comparePcms(a: HardwarePcm, b: HardwarePcm): number {
  const byPlace = compareNaturally(parentOf(a.node), parentOf(b.node));
  return byPlace || a.card.card - b.card.card || a.device - b.device;
}

export function alsaName({ card, device, subdevice }: HardwarePcm, plugin: string = 'hw'): string {
  return `${plugin}:${card.card},${device}${subdevice === undefined ? '' : `,${subdevice}`}`;
}

/** A PCM that is opened without a subdevice gives its first. */
export function isSamePcm(a: HardwarePcm | undefined, b: HardwarePcm | undefined): boolean {
  return a?.node === b?.node && (a?.subdevice ?? 0) === (b?.subdevice ?? 0);
}

/** For messages: `hw:1,0 (USB Video)`. */
export function pcmLabel(pcm: HardwarePcm): string {
  return printable(`${alsaName(pcm)} (${pcm.card.name || pcm.owner.name})`);
}

export function toChoice(pcm: HardwarePcm, reason: string): PcmChoice {
  const { card, device, node } = pcm;
  const name = [...new Set([card.name, node.label])].filter(Boolean).join(': ');
  return { pcm: alsaName(pcm), card: card.card, device, cardId: card.id, name, reason };
}
