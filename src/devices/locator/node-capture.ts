import { BridgeError } from '../../base/errors.js';
import { alsaCandidate, type Candidate } from '../names/candidate.js';
import { captureOf } from '../pairing/capture-of.js';
import { describeNoSound } from '../route/no-sound.js';
import { lookUpNode } from '../sysfs/lookup.js';
import { alsaName, type HardwarePcm } from '../sysfs/pcms.js';
import type { Snapshot } from '../sysfs/snapshot.js';
import type { FoundNode, MediaDevice } from '../sysfs/types.js';
import { TrackingLocator } from './tracking-locator.js';

/** How much later than its video nodes a stick's sound card may appear, if a module must load. */
const SOUND_ARRIVAL_MS = 5000;

/** The sound of a video, radio, VBI or DVB node. */
export class NodeCapture extends TrackingLocator {
  #withoutSound: FoundNode | undefined;

  constructor(snapshot: Snapshot, name: string) {
    super(snapshot, name);
    this.locate();
    if (this.#withoutSound) refuseWithoutSound(snapshot, this.#withoutSound);
  }

  override label(): string {
    // A message then reads "The capture of /dev/video0 was not found": the node itself is there.
    const label = super.label();
    return this.#withoutSound ? `of ${label}` : label;
  }

  candidates(): Candidate[] {
    const pcm = this.locate();
    return pcm ? [alsaCandidate(alsaName(pcm))] : [];
  }

  protected choose(devices: MediaDevice[]): HardwarePcm | undefined {
    // Looked up every time, as udev makes its links after the last change in sysfs.
    const found = lookUpNode(this.snapshot.tree, devices, this.name);
    if (!found || found.node === this.#withoutSound?.node) return undefined;
    const pcm = captureOf(this.snapshot.tree, devices, found);
    this.#withoutSound = pcm ? undefined : found;
    return pcm;
  }
}

/** Throws for a node that has no sound, unless it has only just been plugged in. */
export function refuseWithoutSound(snapshot: Snapshot, found: FoundNode): void {
  const { tree } = snapshot;
  const createdMs = tree.stat(found.node.path)?.mtimeMs ?? 0;
  if (found.device.bus === 'usb' && Math.abs(Date.now() - createdMs) < SOUND_ARRIVAL_MS) return;
  throw new BridgeError('NO_CAPTURE', describeNoSound(tree, snapshot.devices(), found));
}
