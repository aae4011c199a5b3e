import { BridgeError } from '../errors.js';
import { printable } from '../text.js';
import { pathsOfKind, scanDevices } from './devices.js';
import { type MediaGraph, withHelpers } from './graph.js';
import { requireNode } from './route.js';
import { readTopology } from './topology.js';
import { Tree } from './tree.js';
import type { DiscoveryOptions } from './types.js';

/** Reads the graph of a media node, or of the device that any other node is on. */
export function readMediaGraph(node: string | number, options?: DiscoveryOptions): MediaGraph {
  const tree = new Tree(options?.root);
  const devices = scanDevices(tree);
  const found = requireNode(tree, devices, node);
  const paths =
    found.node.kind === 'media' ? [found.node.path] : pathsOfKind(found.device, 'media');
  const topologies = paths.map((path) => readTopology(tree, path, devices));
  const topology =
    topologies.find(({ interfaces }) => interfaces.some(({ path }) => path === found.node.path)) ??
    topologies[0];
  if (topology) return withHelpers(topology);
  const choices = devices.flatMap((device) => pathsOfKind(device, 'media'));
  throw new BridgeError(
    'DEVICE_NOT_FOUND',
    `${printable(`${found.node.path} (${found.device.name})`)} has no media controller graph. ${
      choices.length > 0 ? `These have one: ${choices.join(', ')}.` : 'No device here has one.'
    }`,
  );
}
