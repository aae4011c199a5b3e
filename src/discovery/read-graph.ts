import { BridgeError } from '../errors.js';
import { printable } from '../text.js';
import { listDevices, pathsOfKind } from './devices.js';
import { type MediaGraph, withHelpers } from './graph.js';
import { findNode } from './route.js';
import { readTopology } from './topology.js';

/** Reads the graph of a media node, or of the device that any other node is on. */
export function readMediaGraph(node: string | number): MediaGraph {
  const found = findNode(node);
  const devices = listDevices();
  const paths =
    found.node.kind === 'media' ? [found.node.path] : pathsOfKind(found.device, 'media');
  const topologies = paths.map((path) => readTopology(path, devices));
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
