import { meaningOf } from '../names/meaning.js';
import { lookUpNode } from '../sysfs/lookup.js';
import { Snapshot } from '../sysfs/snapshot.js';
import { Tree } from '../sysfs/tree.js';
import { NamedPcm } from './named-pcm.js';
import { NodeCapture } from './node-capture.js';
import type { PcmLocator } from './pcm-locator.js';
import { ProductPcm } from './product-pcm.js';

/** Takes a PCM, a product, or a video, radio, VBI or DVB node, in any spelling. */
export function captureByName(text: string, root?: string): PcmLocator {
  const snapshot = new Snapshot(new Tree(root));
  const { kind, name } = meaningOf(text, 'capture');
  if (kind === 'pcm') return new NamedPcm(snapshot, name, 'capture');
  const isNode = kind === 'node' || lookUpNode(snapshot.tree, snapshot.devices(), name);
  return isNode ? new NodeCapture(snapshot, name) : new ProductPcm(snapshot, name, 'capture');
}

/** Takes a PCM or a product, in any spelling. */
export function playbackByName(text: string, root?: string): PcmLocator {
  const snapshot = new Snapshot(new Tree(root));
  const { kind, name } = meaningOf(text, 'playback');
  return kind === 'product'
    ? new ProductPcm(snapshot, name, 'playback')
    : new NamedPcm(snapshot, name, 'playback');
}
