import { scanDevices } from './devices.js';
import { NODE_FOLDERS } from './nodes.js';
import { countShortages, type Tree } from './tree.js';
import type { MediaDevice } from './types.js';

/** The nodes whose sysfs link is part of the fingerprint. Every device has at least one. */
const FIRST_NODES = /^(card|video|radio|media)\d+$|frontend/;

/** The machine's devices, scanned again only when they have changed. */
export class Snapshot {
  #fingerprint: string | undefined;
  #devices: MediaDevice[] = [];

  constructor(readonly tree: Tree) {}

  /** The same array for as long as nothing has changed. */
  devices(): MediaDevice[] {
    const shortages = countShortages();
    const fingerprint = this.#takeFingerprint();
    if (fingerprint === this.#fingerprint) return this.#devices;
    const devices = scanDevices(this.tree);
    // A scan that ran out of descriptors would show devices as gone, or without their names.
    if (countShortages() === shortages) {
      this.#fingerprint = fingerprint;
      this.#devices = devices;
    }
    return this.#devices;
  }

  /**
   * Names alone would miss a device that took another's numbers between two polls; its links are
   * new ones. A card gets its id, and its line in /proc, only after its last node.
   */
  #takeFingerprint(): string {
    const entries = NODE_FOLDERS.flatMap((folder) =>
      this.tree.list(folder).map((name) => {
        if (!FIRST_NODES.test(name)) return name;
        const link = this.tree.linkStat(`${folder}/${name}`);
        return `${name} ${link?.ino} ${link?.ctimeMs}`;
      }),
    );
    return `${entries.join()}${this.tree.text('/proc/asound/cards')}`;
  }
}
