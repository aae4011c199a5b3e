import { readableTopologies } from '../graph/graph-facts.js';
import type { HdmiInput } from '../quirks/table.js';
import { pathsOfKind } from '../sysfs/devices.js';
import { videoDriverOf } from '../sysfs/nodes.js';
import { type HardwarePcm, quirksOfPcm } from '../sysfs/pcms.js';
import type { Tree } from '../sysfs/tree.js';
import type { MediaDevice } from '../sysfs/types.js';

/** The video devices that may be the board's HDMI input whose sound is on this PCM. */
export function hdmiInputsOf(tree: Tree, devices: MediaDevice[], pcm: HardwarePcm): MediaDevice[] {
  const input = quirksOfPcm(pcm).soundOfHdmiInput;
  if (!input) return [];
  return devices.filter(
    (device) => isReceiver(tree, device, input) && mayHaveChip(tree, devices, device, input),
  );
}

function isReceiver(tree: Tree, device: MediaDevice, { receiver }: HdmiInput): boolean {
  if (device.bus === 'usb') return false;
  return device.nodes
    .filter(({ kind }) => kind === 'video')
    .flatMap((node) => [videoDriverOf(tree, node), node.label, device.address])
    .some((name) => receiver.test(name));
}

/** A receiver is ruled out only if its media graph can be read and does not have the chip. */
function mayHaveChip(
  tree: Tree,
  devices: MediaDevice[],
  device: MediaDevice,
  { chip }: HdmiInput,
): boolean {
  if (!chip) return true;
  const graphs = readableTopologies(tree, pathsOfKind(device, 'media'), devices);
  const entities = graphs.flatMap((graph) => graph.entities);
  return entities.length === 0 || entities.some(({ name }) => chip.test(name));
}
