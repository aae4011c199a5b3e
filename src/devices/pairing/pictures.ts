import { driverOf, parentOf } from '../sysfs/nodes.js';
import { compareNaturally, type Tree } from '../sysfs/tree.js';
import type { DeviceNode, MediaDevice, NodeKind } from '../sysfs/types.js';

/**
 * A device's nodes of one kind, by input, in the order in which its driver made them.
 * An input of the USB video class has two nodes: the picture, then its metadata.
 */
export function nodesByInput(tree: Tree, device: MediaDevice, kind: NodeKind): DeviceNode[][] {
  const nodes = device.nodes
    .filter((node) => node.kind === kind)
    .map((node) => ({ node, index: Number(tree.text(`${node.sysfsPath}/index`)) }))
    .sort(
      (a, b) =>
        compareNaturally(parentOf(a.node), parentOf(b.node)) ||
        a.index - b.index ||
        compareNaturally(a.node.name, b.node.name),
    );
  const inputs: DeviceNode[][] = [];
  for (const { node } of nodes) {
    const last = inputs.at(-1) ?? [];
    const [picture, metadata] = last;
    const isMetadata =
      picture && !metadata && parentOf(picture) === parentOf(node) && mayBeUvc(tree, device, node);
    if (isMetadata) last.push(node);
    else inputs.push([node]);
  }
  return inputs;
}

function mayBeUvc(tree: Tree, { bus }: MediaDevice, node: DeviceNode): boolean {
  return bus === 'usb' && (driverOf(tree, node) ?? 'uvcvideo') === 'uvcvideo';
}
