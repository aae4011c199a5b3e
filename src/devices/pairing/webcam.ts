import { quirksOf } from '../quirks/table.js';
import { isTvNode, videoDriverOf } from '../sysfs/nodes.js';
import type { HardwarePcm } from '../sysfs/pcms.js';
import type { Tree } from '../sysfs/tree.js';
import type { MediaDevice } from '../sysfs/types.js';
import {
  isConnectorTerminal,
  isMicrophoneTerminal,
  parseUsbInputs,
  type UsbInputs,
} from '../sysfs/usb-descriptors.js';

/** Whether it is a USB camera, whose sound, if it has any, is that of the room. */
export function isWebcam(tree: Tree, device: MediaDevice): boolean {
  const video = device.nodes.find(({ kind }) => kind === 'video');
  const isTv = device.nodes.some((node) => isTvNode(node) && node.kind !== 'video');
  if (device.bus !== 'usb' || !video || isTv) return false;

  const { audioTerminals, isVideoClass, hasLensControls, hasPictureControls } = readUsbInputs(
    tree,
    device,
  );
  if (audioTerminals.some(isConnectorTerminal)) return false;
  const hasMicrophone = audioTerminals.some(isMicrophoneTerminal);
  // Some sticks say "microphone" too, but unlike a camera they have no controls at all.
  if (isVideoClass && hasMicrophone) return hasLensControls || hasPictureControls;
  if (audioTerminals.length > 0 && !hasMicrophone) return false;
  return (
    quirksOf({ videoDriver: videoDriverOf(tree, video) }).isWebcam ??
    (hasMicrophone || hasLensControls || /web ?cam/i.test(device.name))
  );
}

/** A stick may have a microphone's socket beside its HDMI input, and a PCM for each. */
export function withoutMicrophones(
  tree: Tree,
  device: MediaDevice,
  pcms: HardwarePcm[],
): HardwarePcm[] {
  if (device.bus !== 'usb' || pcms.length < 2) return pcms;
  const terminals = readUsbInputs(tree, device).audioTerminals;
  if (terminals.length !== pcms.length || !terminals.some(isConnectorTerminal)) return pcms;
  return pcms.filter((_, index) => !isMicrophoneTerminal(terminals[index] ?? 0));
}

function readUsbInputs(tree: Tree, { sysfsPath }: MediaDevice): UsbInputs {
  return parseUsbInputs(tree.bytes(`${sysfsPath}/descriptors`));
}
