import { allNodes } from '../sysfs/devices.js';
import { lookUpNumbers } from '../sysfs/lookup.js';
import { attempt, type Tree } from '../sysfs/tree.js';
import type { MediaDevice } from '../sysfs/types.js';
import type { MediaTopology } from './graph.js';
import { readTopology } from './topology.js';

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
