import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join, relative } from 'node:path';
import { onTestFinished } from 'vitest';
import { type UsbFunctions, usbDescriptors } from './usb-descriptors.js';

export interface Video {
  /** The device's folder below /sys/devices. */
  at: string;
  name: string;
  nodes: string[];
}

export interface Card {
  number: number;
  at: string;
  id: string;
  driver: string;
  name: string;
  /** Names by device number and directions, such as `0pc`. */
  pcms: Record<string, string>;
}

export interface Hardware {
  /** By folder name. USB: `vendor:product[ serial]`. PCI: `vendor:device subsystem class`. */
  ids?: Record<string, string>;
  video?: Video[];
  cards?: Card[];
  links?: Record<string, string>;
  /** By port. */
  usb?: Record<string, UsbFunctions>;
}

export type Pcm = [card: number, device: number];

export interface Description extends Hardware {
  video: Video[];
  cards: Card[];
  /** The right answers. */
  capture: Record<string, Pcm | null>;
  playback: Pcm | null;
}

/** Put together from sysfs paths and driver behaviour; none is a dump of a physical machine. */
export const MACHINES: Record<string, Description> = JSON.parse(
  readFileSync(new URL('machines.json', import.meta.url), 'utf8'),
);

/** Webcams, boards and cards with several inputs, from lists that users have posted. */
export const POSTED_MACHINES: Record<string, Description> = JSON.parse(
  readFileSync(new URL('posted-machines.json', import.meta.url), 'utf8'),
);

const CLASSES = {
  video: { folder: 'sys/class/video4linux', major: 81 },
  sound: { folder: 'sys/class/sound', major: 116 },
  dvb: { folder: 'sys/class/dvb', major: 212 },
  media: { folder: 'sys/bus/media/devices', major: 240 },
};

export const ONBOARD: Hardware = {
  ids: { '0000:00:1f.3': '8086:a170 1043:86c7 040300' },
  cards: [
    {
      number: 0,
      at: 'pci0000:00/0000:00:1f.3',
      id: 'PCH',
      driver: 'HDA-Intel',
      name: 'HDA Intel PCH',
      pcms: { '0pc': 'ALC892 Analog', '1p': 'ALC892 Digital', '3p': 'HDMI 0' },
    },
  ],
};

export function usbPort(port: string): string {
  return `pci0000:00/0000:00:14.0/usb1/${port}`;
}

/** A USB capture stick, or with `video: null` a USB sound card. */
export function stick(
  port: string,
  {
    card = 1,
    video = 0 as number | null,
    id = 'Stick',
    usbId = '534d:2109',
    name = 'USB Video',
    pcms = { '0c': 'USB Audio' } as Card['pcms'],
  } = {},
): Required<Omit<Hardware, 'links' | 'usb'>> {
  const at = `${usbPort(port)}/${port}`;
  const nodes = video === null ? [] : [`video${video}`, `video${video + 1}`];
  return {
    ids: { [port]: usbId },
    video: [{ at: `${at}:1.0`, name, nodes }],
    cards: [{ number: card, at: `${at}:1.2`, id, driver: 'USB-Audio', name, pcms }],
  };
}

/** The sys, proc/asound and dev of a machine, in a folder that goes when the test ends. */
export class Machine {
  readonly root = mkdtempSync(join(existsSync('/dev/shm') ? '/dev/shm' : tmpdir(), 'machine-'));
  #cards: Card[] = [];
  #nodes: { at: string; files: string[] }[] = [];
  #count = 0;

  constructor(...hardware: Hardware[]) {
    onTestFinished(() => this.remove(''));
    for (const part of hardware) this.plug(part);
  }

  plug({ ids = {}, video = [], cards = [], links = {}, usb = {} }: Hardware): this {
    for (const { at } of [...video, ...cards]) this.#addBusFiles(at, ids, usb);
    for (const one of video) this.#addVideo(one);
    for (const card of cards) this.#addCard(card);
    for (const [name, target] of Object.entries(links)) this.#link(name, target);
    this.#listCards();
    return this;
  }

  unplug(port: string): this {
    const isOnPort = ({ at }: { at: string }) => at.startsWith(`${usbPort(port)}/`);
    for (const file of this.#nodes.filter(isOnPort).flatMap(({ files }) => files))
      this.remove(file);
    for (const { number } of this.#cards.filter(isOnPort)) this.remove(`proc/asound/card${number}`);
    // Kept aside, since sysfs does not give an inode number out again.
    renameSync(this.path(`sys/devices/${usbPort(port)}`), this.path(`gone${this.#count++}`));
    this.#nodes = this.#nodes.filter((node) => !isOnPort(node));
    this.#cards = this.#cards.filter((card) => !isOnPort(card));
    this.#listCards();
    return this;
  }

  path(file: string): string {
    return join(this.root, file);
  }

  write(folder: string, files: Record<string, unknown>): void {
    mkdirSync(this.path(folder), { recursive: true });
    for (const [name, value] of Object.entries(files)) {
      writeFileSync(this.path(`${folder}/${name}`), `${value}\n`);
    }
  }

  remove(file: string): void {
    rmSync(this.path(file), { recursive: true, force: true });
  }

  /** Every file, link and folder. */
  entries(folder = ''): string[] {
    return readdirSync(this.path(folder), { withFileTypes: true }).flatMap((entry) => {
      const path = join(folder, entry.name);
      return [path, ...(entry.isDirectory() ? this.entries(path) : [])];
    });
  }

  #link(at: string, target: string): void {
    this.write(dirname(at), {});
    symlinkSync(relative(dirname(this.path(at)), this.path(target)), this.path(at));
  }

  #addBusFiles(at: string, ids: Record<string, string>, usb: Record<string, UsbFunctions>): void {
    let folder = 'sys/devices';
    for (const name of at.split('/').filter(Boolean)) {
      folder += `/${name}`;
      if (!ids[name]) continue;
      const [vendor, product, ...rest] = ids[name].split(/[: ]/);
      if (!name.includes(':')) {
        this.write(folder, {
          idVendor: vendor,
          idProduct: product,
          uevent: `DEVTYPE=usb_device\nPRODUCT=${vendor.replace(/^0+/, '')}/${product.replace(/^0+/, '')}/100`,
          ...(rest[0] && { serial: rest[0] }),
        });
        if (usb[name]) writeFileSync(this.path(`${folder}/descriptors`), usbDescriptors(usb[name]));
        continue;
      }
      const [subVendor, subDevice, kind] = rest;
      const [v, d, sv, sd, k] = [vendor, product, ...rest].map((part) => part.toUpperCase());
      this.write(folder, {
        vendor: `0x${vendor}`,
        device: `0x${product}`,
        subsystem_vendor: `0x${subVendor}`,
        subsystem_device: `0x${subDevice}`,
        class: `0x${kind}`,
        modalias: `pci:v0000${v}d0000${d}sv0000${sv}sd0000${sd}bc${k.slice(0, 2)}sc${k.slice(2, 4)}i00`,
      });
    }
  }

  #addNode(kind: keyof typeof CLASSES, at: string, below: string, dev: string | null, files = {}) {
    const { folder: classFolder, major } = CLASSES[kind];
    const folder = join('sys/devices', at, below);
    const link = `${classFolder}/${basename(below)}`;
    this.write(folder, files);
    this.#link(link, folder);
    this.#nodes.push({ at, files: dev ? [link, `dev/${dev}`] : [link] });
    if (!dev) return;
    const minor = this.#count++;
    this.write(folder, {
      dev: `${major}:${minor}`,
      uevent: `MAJOR=${major}\nMINOR=${minor}\nDEVNAME=${dev}`,
    });
    this.write(dirname(`dev/${dev}`), { [basename(dev)]: '' });
  }

  #addVideo({ at, name, nodes }: Video): void {
    for (const [index, node] of nodes.entries()) {
      if (node.startsWith('dvb')) {
        const dev = node.replace('dvb', 'dvb/adapter').replace('.', '/');
        this.#addNode('dvb', at, `dvb/${node}`, dev);
      } else if (node.startsWith('media')) this.#addNode('media', at, node, node, { model: name });
      else this.#addNode('video', at, `video4linux/${node}`, node, { name, index });
    }
  }

  #addCard(card: Card): void {
    const { number, at, id, pcms } = card;
    const addNode = (name: string) =>
      this.#addNode('sound', at, `sound/card${number}/${name}`, `snd/${name}`);
    this.#addNode('sound', at, `sound/card${number}`, null, { id, number });
    this.write(`proc/asound/card${number}`, { id });
    for (const [key, label] of Object.entries(pcms)) {
      const device = Number.parseInt(key, 10);
      for (const direction of key.replace(/\d/g, '')) {
        addNode(`pcmC${number}D${device}${direction}`);
        this.write(`proc/asound/card${number}/pcm${device}${direction}`, {
          info: `card: ${number}\nid: ${label}\nname: ${nameOfPcm(label)}\nsubname: subdevice #0`,
        });
      }
    }
    addNode(`controlC${number}`);
    this.#cards.push(card);
  }

  #listCards(): void {
    if (this.#cards.length > 0 || existsSync(this.path('proc/asound'))) {
      const cards = this.#cards.toSorted((a, b) => a.number - b.number);
      this.write('proc/asound', {
        cards: cards.map(cardLines).join('\n'),
        pcm: cards.flatMap(pcmLines).join('\n'),
      });
    }
  }
}

/** A PCM whose id ends in "(*)" has no name. */
function nameOfPcm(label: string): string {
  return label.endsWith('(*)') ? '' : label;
}

export function cardLines({ number, id, driver, name }: Omit<Card, 'at' | 'pcms'>): string {
  return `${`${number}`.padStart(2)} [${id.padEnd(15)}]: ${driver} - ${name}\n${' '.repeat(22)}${name}`;
}

export function pcmLines({ number, pcms }: Pick<Card, 'number' | 'pcms'>): string[] {
  return Object.entries(pcms).map(([key, label]) => {
    const numbers = [number, Number.parseInt(key, 10)].map((n) => `${n}`.padStart(2, '0'));
    const streams = `${key.includes('p') ? ' : playback 1' : ''}${key.includes('c') ? ' : capture 1' : ''}`;
    return `${numbers.join('-')}: ${label} : ${nameOfPcm(label)}${streams}`;
  });
}

/** The ALSA names of a locator's candidates. */
export const pcmsOf = (locator) => locator.candidates().map(({ pcm }) => pcm);
