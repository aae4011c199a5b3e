import { scanDevices } from './devices.js';
import { NODE_FOLDERS } from './nodes.js';
import type { Tree } from './tree.js';
import type { MediaDevice } from './types.js';

/** Nodes whose link is looked at too: every device has one of them. */
const FIRST_NODES = /^(card|video|radio|media)\d+$|frontend/;

/** The machine's devices, scanned again only when they have changed. */
export class Snapshot {
  #fingerprint: string | undefined;
  #devices: MediaDevice[] = [];

  constructor(readonly tree: Tree) {}

  /** The same array for as long as nothing has changed. */
  devices(): MediaDevice[] {
    const fingerprint = this.#takeFingerprint();
    if (fingerprint !== this.#fingerprint) {
      this.#fingerprint = fingerprint;
      this.#devices = scanDevices(this.tree);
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
