import { resolvePcmName } from '../names/pcm-names.js';
import { lookUpNode } from '../sysfs/lookup.js';
import { kindOfName } from '../sysfs/nodes.js';
import { Snapshot } from '../sysfs/snapshot.js';
import { Tree } from '../sysfs/tree.js';
import { NamedPcm } from './named-pcm.js';
import { NodeCapture } from './node-capture.js';
import type { PcmLocator } from './pcm-locator.js';

/** Takes any PCM name, or a video, radio, VBI or DVB node in any spelling. */
export function captureByName(name: string, root?: string): PcmLocator {
  const snapshot = new Snapshot(new Tree(root));
  return namesNode(name, snapshot)
    ? new NodeCapture(snapshot, name)
    : new NamedPcm(snapshot, name, 'capture');
}

/** Takes any PCM name. */
export function playbackByName(name: string, root?: string): PcmLocator {
  return new NamedPcm(new Snapshot(new Tree(root)), name, 'playback');
}

function namesNode(name: string, snapshot: Snapshot): boolean {
  // By-path links have colons too, but a PCM name has no slash before its first.
  if (/^[^:]*\//.test(name)) return true;
  if (/^(plug)?hw:/.test(name) || resolvePcmName(name, 'capture')) return false;
  return Boolean(kindOfName(name) ?? lookUpNode(snapshot.tree, snapshot.devices(), name));
}
