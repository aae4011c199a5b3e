import type { Side } from '../../base/formats.js';
import { parentOf } from '../sysfs/nodes.js';
import { type HardwarePcm, hardwarePcms, isComplete } from '../sysfs/pcms.js';
import type { Tree } from '../sysfs/tree.js';
import type { MediaDevice } from '../sysfs/types.js';

/** How far a new node's mtime may lie from its folder's: a clock tick before, or udev's touch after. */
const SAME_CHANGE_MS = { before: 20, after: 2000 };

/** Keeps to one physical PCM while it is unplugged, renumbered or moved to another port. */
export class DeviceTracker {
  readonly #tree: Tree;
  #last: HardwarePcm;
  #current: HardwarePcm | undefined;
  #seen: MediaDevice[] | undefined;
  /** The places of devices that look the same and are known not to be ours. */
  #twins: string[] = [];

  constructor(tree: Tree, pcm: HardwarePcm, devices: MediaDevice[]) {
    this.#tree = tree;
    this.#last = pcm;
    this.locate(devices);
  }

  /** Where it is, or was before it went away. */
  get last(): HardwarePcm {
    return this.#last;
  }

  locate(devices: MediaDevice[]): HardwarePcm | undefined {
    if (devices === this.#seen) return this.#current;
    this.#seen = devices;
    const alike = devices.filter((device) => identityOf(device) === identityOf(this.#last.owner));
    const home = this.#last.owner.sysfsPath;
    const owner = alike.find(({ sysfsPath }) => sysfsPath === home) ?? this.#findMoved(alike);
    const { node, subdevice } = this.#last;
    this.#current = hardwarePcms(owner ? [owner] : [], node.kind as Side)
      .map((pcm) => ({ ...pcm, subdevice }))
      .find((pcm) => slotOf(pcm) === slotOf(this.#last) && isComplete(pcm));
    if (this.#current) {
      this.#last = this.#current;
      this.#twins = alike.filter((device) => device !== owner).map(({ sysfsPath }) => sysfsPath);
    }
    return this.#current;
  }

  #findMoved(alike: MediaDevice[]): MediaDevice | undefined {
    if (this.#current) {
      // Devices are not polled while the sound runs. So one that is here when ours goes may be a
      // twin that came earlier, and not ours in a new port.
      const earlier = alike.filter((device) => !this.#cameAfterLoss(device));
      this.#twins.push(...earlier.map(({ sysfsPath }) => sysfsPath));
    }
    const places = alike.map(({ sysfsPath }) => sysfsPath);
    const newcomers = alike.filter(({ sysfsPath }) => !this.#twins.includes(sysfsPath));
    const twinMayHaveMoved = this.#twins.some((place) => !places.includes(place));
    const { id, bus } = this.#last.owner;
    const canMove = id !== null || bus === 'virtual' || bus === 'unknown';
    return canMove && newcomers.length === 1 && !twinMayHaveMoved ? newcomers[0] : undefined;
  }

  /**
   * A device came after ours went if it has no control node yet, if it got our card's number, or
   * if its control node is as new as the last change in /dev/snd.
   */
  #cameAfterLoss({ nodes }: MediaDevice): boolean {
    const control = nodes.find(({ kind }) => kind === 'control');
    if (!control || control.card === this.#last.card.card) return true;
    const [node, folder] = [this.#tree.stat(control.path), this.#tree.stat('/dev/snd')];
    if (!node || !folder) return false;
    const lagMs = node.mtimeMs - folder.mtimeMs;
    return lagMs > -SAME_CHANGE_MS.before && lagMs < SAME_CHANGE_MS.after;
  }
}

/** The same for every name of one PCM, whatever its card number. */
export function physicalKey(pcm: HardwarePcm): string {
  return `${pcm.owner.sysfsPath} ${identityOf(pcm.owner)} ${slotOf(pcm)}`;
}

/** A card with no parent device has no port to know it by, so its name is part of its identity. */
function identityOf({ bus, id, serial, cards }: MediaDevice): string {
  const isPlaced = bus !== 'virtual' && bus !== 'unknown';
  return JSON.stringify([bus, id, serial, isPlaced ? '' : cards[0]?.name]);
}

/** Tells the PCMs of one device apart, without the port or the card number. */
function slotOf({ node, owner, card, device, subdevice = 0 }: HardwarePcm): string {
  const sameParent = owner.cards.filter((other) =>
    owner.nodes.some((n) => n.card === other.card && parentOf(n) === parentOf(node)),
  );
  const part = parentOf(node).slice(owner.sysfsPath.length).replace(`${owner.address}:`, '');
  return `${part}#${sameParent.indexOf(card)},${device},${subdevice}`;
}
