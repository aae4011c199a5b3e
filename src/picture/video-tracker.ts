import { accessSync, constants, statSync } from 'node:fs';
import type { PcmLocator } from '../devices/locator/pcm-locator.js';
import { nodesByInput } from '../devices/pairing/pictures.js';
import { scanDevices } from '../devices/sysfs/devices.js';
import { attempt, Tree } from '../devices/sysfs/tree.js';
import type { DeviceNode, FoundNode, MediaDevice } from '../devices/sysfs/types.js';
import { captureLocator } from '../pcm/locate.js';

/** Keeps to one video node while its device is unplugged, renumbered or moved to another port. */
export class VideoTracker {
  readonly #tree: Tree;
  /** Its sound's locator tells the device in a new port from an identical one. */
  readonly #sound: PcmLocator | undefined;
  /** Its place among the device's nodes, which no renumbering changes. */
  readonly #position: number;
  #last: FoundNode;

  constructor(found: FoundNode, root?: string) {
    this.#tree = new Tree(root);
    this.#last = found;
    this.#sound = attempt(() => captureLocator(found.node.path, root));
    this.#position = this.#nodesOf(found.device).findIndex(({ path }) => path === found.node.path);
  }

  /** Where it is, or was before it went away. */
  get last(): FoundNode {
    return this.#last;
  }

  /** Undefined while it is unplugged. */
  locate(): FoundNode | undefined {
    const { sysfsPath, id, serial } = this.#last.device;
    const alike = scanDevices(this.#tree).filter(
      (each) => each.id === id && each.serial === serial,
    );
    const pathsWithSound = this.#sound?.hardware()?.videoNodes ?? [];
    const device =
      alike.find(({ nodes }) => nodes.some(({ path }) => pathsWithSound.includes(path))) ??
      alike.find((each) => each.sysfsPath === sysfsPath);
    const node = device && this.#nodesOf(device)[this.#position];
    if (!node) return undefined;
    this.#last = { node, device };
    return this.#last;
  }

  #nodesOf(device: MediaDevice): DeviceNode[] {
    return nodesByInput(this.#tree, device, this.#last.node.kind).flat();
  }
}

/**
 * A number that is new after each replug, also under the same path. Undefined while the node is
 * gone, or until udev has given it to the user.
 */
export function nodeInstance(path: string): number | undefined {
  return attempt(() => {
    accessSync(path, constants.R_OK | constants.W_OK);
    return statSync(path).ino;
  });
}
