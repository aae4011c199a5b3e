import { readRawTopology } from '../../native/media.js';
import { allNodes } from '../sysfs/devices.js';
import { lookUpNumbers } from '../sysfs/lookup.js';
import { attempt, Tree } from '../sysfs/tree.js';
import type { MediaDevice } from '../sysfs/types.js';
import { dvbHoldsTuner, type MediaTopology } from './graph.js';
import { decodeTopology, readTopology } from './topology.js';

/** The graph only adds to what sysfs tells, so one that cannot be read, or no addon, is no error. */
export function readableTopologies(
  tree: Tree,
  paths: string[],
  devices: MediaDevice[],
): MediaTopology[] {
  if (!tree.mayAskDrivers) return [];
  return paths.flatMap((path) => attempt(() => readTopology(tree, path, devices)) ?? []);
}

/** The cards that have an interface in these graphs. A card's control interface is always there. */
export function soundCardsInGraphs(tree: Tree, paths: string[], devices: MediaDevice[]): number[] {
  const nodes = allNodes(devices);
  return readableTopologies(tree, paths, devices)
    .flatMap(({ interfaces }) => interfaces)
    .flatMap(({ major, minor }) => lookUpNumbers(nodes, major, minor)?.node.card ?? []);
}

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
