import { allNodes } from './devices.js';
import type { MediaTopology } from './graph.js';
import { lookUpNumbers } from './lookup.js';
import { readTopology } from './topology.js';
import { attempt, type Tree } from './tree.js';
import type { MediaDevice } from './types.js';

/** The graph only adds to what sysfs tells, so one that cannot be read, or no addon, is no error. */
export function readableTopologies(
  tree: Tree,
  paths: string[],
  devices: MediaDevice[],
): MediaTopology[] {
  return paths.flatMap((path) => attempt(() => readTopology(tree, path, devices)) ?? []);
}

/** The cards that have an interface in these graphs. A card's control interface is always there. */
export function soundCardsInGraphs(tree: Tree, paths: string[], devices: MediaDevice[]): number[] {
  const nodes = allNodes(devices);
  return readableTopologies(tree, paths, devices)
    .flatMap(({ interfaces }) => interfaces)
    .flatMap(({ major, minor }) => lookUpNumbers(nodes, major, minor)?.node.card ?? []);
}
