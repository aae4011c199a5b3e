import { readRawTopology } from '../../native/media.js';
import { Tree } from '../sysfs/tree.js';
import { dvbHoldsTuner } from './graph.js';
import { readableTopologies } from './graph-facts.js';
import { decodeTopology } from './topology.js';

/** Whether digital TV has the tuner of one of these media nodes. It never throws. */
export function tunerHeldByDvb(mediaNodes: string[]): boolean {
  return readableTopologies(new Tree(), mediaNodes, []).some(dvbHoldsTuner);
}

/** The same without blocking. It never rejects. */
export async function askIfDvbHoldsTuner(mediaNodes: string[]): Promise<boolean> {
  const answers = mediaNodes.map(async (path) => {
    const raw = await readRawTopology(path);
    return raw !== undefined && dvbHoldsTuner(decodeTopology(path, raw, []));
  });
  return (await Promise.all(answers)).includes(true);
}
