import { BridgeError } from '../../base/errors.js';
import { printable } from '../../base/text.js';
import { type MediaGraph, type MediaTopology, withHelpers } from '../graph/graph.js';
import { readableTopologies } from '../graph/graph-facts.js';
import { readTopology } from '../graph/topology.js';
import { resolveNode } from '../names/resolve-node.js';
import { captureOf } from '../pairing/capture-of.js';
import { isWebcam } from '../pairing/webcam.js';
import { pathsOfKind, scanDevices } from '../sysfs/devices.js';
import { toChoice } from '../sysfs/pcms.js';
import { Tree } from '../sysfs/tree.js';
import type { DiscoveryOptions, FoundNode, MediaDevice, Route } from '../sysfs/types.js';
import { rankPcms, toPlaybackChoice } from './playback-ranking.js';
import { describeVideos, soleVideo } from './sole-video.js';

/**
 * A node and the physical device that it is on, whose `nodes` are all that belong with it.
 * Takes a path, a viewer's URL, a product's name, a PCM's name or an open file descriptor.
 */
export function findNode(node: string | number, options?: DiscoveryOptions): FoundNode {
  const tree = new Tree(options?.root);
  return requireNode(tree, scanDevices(tree), node);
}

/**
 * Where a node's sound comes from and where it is best played.
 * Default: the one video input that has sound and is no webcam.
 */
export function findRoute(node?: string | number, options?: DiscoveryOptions): Route {
  const tree = new Tree(options?.root);
  const devices = scanDevices(tree);
  const found = node === undefined ? soleVideo(tree, devices) : requireNode(tree, devices, node);
  const capture = captureOf(tree, devices, found);
  const [playback] = rankPcms(tree, devices, capture?.owner ?? found.device);
  return {
    node: found.node,
    device: found.device,
    capture: capture ? toChoice(capture, capture.reason) : null,
    playback: playback ? toPlaybackChoice(playback) : null,
    guessed: capture?.isGuess ?? false,
    webcam: isWebcam(tree, found.device),
  };
}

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

function requireNode(tree: Tree, devices: MediaDevice[], node: string | number): FoundNode {
  if (typeof node !== 'string' && !Number.isInteger(node)) {
    throw new BridgeError(
      'INVALID_ARGUMENT',
      `A node is a name, a path or a file descriptor, not ${printable(String(node))}.`,
    );
  }
  const found = resolveNode(tree, devices, node);
  if (found) return found;
  const subject = typeof node === 'number' ? `File descriptor ${node}` : `"${printable(node)}"`;
  throw new BridgeError(
    'DEVICE_NOT_FOUND',
    `${subject} is not a video, DVB or sound node of this machine. ${describeVideos(tree, devices)}`,
  );
}
