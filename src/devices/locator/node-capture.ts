import { BridgeError } from '../../base/errors.js';
import { alsaCandidate, type Candidate } from '../names/candidate.js';
import { captureOf } from '../pairing/capture-of.js';
import { describeNoSound } from '../route/no-sound.js';
import { lookUpNode } from '../sysfs/lookup.js';
import { alsaName, type HardwarePcm } from '../sysfs/pcms.js';
import type { Snapshot } from '../sysfs/snapshot.js';
import type { FoundNode, MediaDevice } from '../sysfs/types.js';
import { TrackingLocator } from './tracking-locator.js';

/** A stick's sound follows its video nodes by this much at most, if a module has to load first. */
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
    // The node itself is there, so it is not what a message should call missing.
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
