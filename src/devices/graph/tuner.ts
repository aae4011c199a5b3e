import { Tree } from '../sysfs/tree.js';
import { dvbHoldsTuner } from './graph.js';
import { readableTopologies } from './graph-facts.js';

/** Whether digital TV has the tuner of one of these media nodes. It never throws. */
export function tunerHeldByDvb(mediaNodes: string[]): boolean {
  return readableTopologies(new Tree(), mediaNodes, []).some(dvbHoldsTuner);
}
