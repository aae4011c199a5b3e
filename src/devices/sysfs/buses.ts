import { quirksOf } from '../quirks/table.js';
import type { Tree } from './tree.js';
import type { MediaDevice } from './types.js';

export interface Place {
  bus: MediaDevice['bus'];
  sysfsPath: string;
}

export interface PciIds {
  vendor: string;
  product: string;
  subsystem: string;
  /** Class and subclass: `0403` is HD Audio. */
  kind: string;
}

/**
 * The piece of hardware that a sysfs folder is part of, by whole path components. A USB device
 * counts only in an unbroken chain from its root hub, as I2C clients have names like `3-0060` too.
 */
const PLACES: [MediaDevice['bus'], RegExp][] = [
  ['usb', /^.*\/usb(\d+)(?:\/\1-\d+(?:\.\d+)*)+(?=\/|$)/],
  ['firewire', /^.*\/fw\d+(?=\/|$)/],
  ['pci', /^.*\/[\da-f]{4,}:[\da-f]{2}:[\da-f]{2}\.[0-7](?=\/|$)/],
  ['virtual', /^\/sys\/devices\/(virtual\/|media\d+$).*/],
  ['platform', /^\/sys\/devices\/.*/],
];

export function placeOf(folder: string): Place {
  for (const [bus, pattern] of PLACES) {
    const sysfsPath = pattern.exec(folder)?.[0];
    if (sysfsPath) return { bus, sysfsPath };
  }
  return { bus: 'unknown', sysfsPath: folder };
}

export function readUsbId(tree: Tree, folder: string): string | null {
  const [, vendor = '', product = ''] =
    /^PRODUCT=(\w+)\/(\w+)/m.exec(tree.text(`${folder}/uevent`)) ?? [];
  const parts = [
    tree.text(`${folder}/idVendor`) || vendor,
    tree.text(`${folder}/idProduct`) || product,
  ];
  return parts.includes('') ? null : parts.map((part) => part.padStart(4, '0')).join(':');
}

/** Each from its own file or else from `modalias`; empty when neither can be read. */
export function readPciIds(tree: Tree, folder: string): PciIds {
  const alias = /^pci:v0000(\w{4})d0000(\w{4})sv0000(\w{4})sd0000(\w{4})(?:bc(\w\w)sc(\w\w))?/.exec(
    tree.text(`${folder}/modalias`).toLowerCase(),
  );
  const read = (file: string, fallback: string = ''): string =>
    tree.text(`${folder}/${file}`).slice(2, 6) || fallback;
  const subsystem = [read('subsystem_vendor', alias?.[3]), read('subsystem_device', alias?.[4])];
  return {
    vendor: read('vendor', alias?.[1]),
    product: read('device', alias?.[2]),
    subsystem: subsystem.includes('') ? '' : subsystem.join(':'),
    kind: read('class', alias?.slice(5).join('')),
  };
}

/** Whether two PCI functions are parts of one TV card, as with the bt878 and cx88. */
export function isOneProduct(tree: Tree, left: string, right: string): boolean {
  if (left.slice(0, -1) !== right.slice(0, -1)) return false;
  const [a, b] = [readPciIds(tree, left), readPciIds(tree, right)];
  return (
    a.vendor !== '' &&
    a.vendor === b.vendor &&
    !quirksOf({ pciId: a.vendor }).isChipset &&
    (a.subsystem === b.subsystem || a.subsystem === '' || b.subsystem === '') &&
    [a, b].every(({ kind }) => kind === '' || kind.startsWith('04'))
  );
}
