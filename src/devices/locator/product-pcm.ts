import { BridgeError } from '../../base/errors.js';
import type { Side } from '../../base/formats.js';
import { alsaCandidate, type Candidate, candidateOf } from '../names/candidate.js';
import { productNode, productPcm } from '../names/products.js';
import { captureOf } from '../pairing/capture-of.js';
import { rankPcms } from '../route/playback-ranking.js';
import { lookUpNode } from '../sysfs/lookup.js';
import { isTvNode } from '../sysfs/nodes.js';
import { alsaName, type HardwarePcm } from '../sysfs/pcms.js';
import type { Snapshot } from '../sysfs/snapshot.js';
import type { MediaDevice } from '../sysfs/types.js';
import { refuseWithoutSound } from './node-capture.js';
import { TrackingLocator } from './tracking-locator.js';

/** The PCM of a product that the user named by its name, its card's id or its USB id. */
export class ProductPcm extends TrackingLocator {
  readonly #side: Side;
  /** The scan in which the name was last not found. That scan is not searched again. */
  #searched: MediaDevice[] | undefined;

  constructor(snapshot: Snapshot, name: string, side: Side) {
    super(snapshot, name);
    this.#side = side;
    const { tree } = snapshot;
    const devices = snapshot.devices();
    // At the start, a name that fits several devices, or one without sound, is an error.
    if (!this.#find(devices) && side === 'capture') {
      const found = productNode(tree, devices, name);
      if (found && isTvNode(found.node)) refuseWithoutSound(snapshot, found);
    }
    this.locate();
  }

  candidates(): Candidate[] {
    const pcm = this.locate();
    if (pcm) return [alsaCandidate(alsaName(pcm))];
    // An unmatched name is passed to libasound, which either opens it or reports it as unknown.
    return this.tracker ? [] : [candidateOf(this.name, this.#side)];
  }

  protected choose(devices: MediaDevice[]): HardwarePcm | undefined {
    const { tree } = this.snapshot;
    // The name may be that of a link, which udev makes after the last change in sysfs.
    const linked = this.#side === 'capture' && lookUpNode(tree, devices, this.name);
    if (linked) return captureOf(tree, devices, linked);
    if (devices === this.#searched) return undefined;
    let pcm: HardwarePcm | undefined;
    try {
      pcm = this.#find(devices);
    } catch (error) {
      if (!(error instanceof BridgeError)) throw error;
      const message = error.message.replace(/\n +/, ' ').replace(/\n +/g, '; ');
      this.tell({ code: 'WAITING', side: this.#side, message });
    }
    if (!pcm) this.#searched = devices;
    return pcm;
  }

  #find(devices: MediaDevice[]): HardwarePcm | undefined {
    const { tree } = this.snapshot;
    const pcm = productPcm(tree, devices, this.name, this.#side);
    if (!pcm || this.#side === 'capture' || pcm.card.id === this.name) return pcm;
    return rankPcms(tree, devices).find(({ card }) => card === pcm.card) ?? pcm;
  }
}
