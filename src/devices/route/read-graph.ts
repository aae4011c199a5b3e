import { BridgeError } from '../../base/errors.js';
import { printable } from '../../base/text.js';
import { type MediaGraph, type MediaTopology, withHelpers } from '../graph/graph.js';
import { readableTopologies } from '../graph/graph-facts.js';
import { readTopology } from '../graph/topology.js';
import { pathsOfKind, scanDevices } from '../sysfs/devices.js';
import { Tree } from '../sysfs/tree.js';
import type { DiscoveryOptions } from '../sysfs/types.js';
import { requireNode } from './route.js';

/** Reads the graph of a media node, or of the device that any other node is on. */
export function readMediaGraph(node: string | number, options?: DiscoveryOptions): MediaGraph {
  const tree = new Tree(options?.root);
  const devices = scanDevices(tree);
  const found = requireNode(tree, devices, node);
  const paths =
    found.node.kind === 'media' ? [found.node.path] : pathsOfKind(found.device, 'media');
  const choices = devices.flatMap((device) => pathsOfKind(device, 'media'));
  const hasNode = ({ interfaces }: MediaTopology): boolean =>
    interfaces.some(({ path }) => path === found.node.path);
  const own = paths.map((path) => readTopology(tree, path, devices));
  // A sensor or a tuner may sit on a bus of its own, away from the device whose graph has it.
  const topology =
    own.find(hasNode) ?? own[0] ?? readableTopologies(tree, choices, devices).find(hasNode);
  if (topology) return withHelpers(topology);
  throw new BridgeError(
    'DEVICE_NOT_FOUND',
    `${printable(`${found.node.path} (${found.device.name})`)} has no media controller graph. ${
      choices.length > 0 ? `These have one: ${choices.join(', ')}.` : 'No device here has one.'
    }`,
  );
}
