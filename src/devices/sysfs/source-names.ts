import { basename } from 'node:path';
import { parentOf } from './nodes.js';
import { type HardwarePcm, hardwarePcms } from './pcms.js';
import type { Tree } from './tree.js';
import type { MediaDevice } from './types.js';

/** Whether it is written as PipeWire and PulseAudio name the source of a card. */
export function isSourceName(name: string): boolean {
  return name.startsWith('alsa_input.');
}

/**
 * The captures that a name such as `alsa_input.usb-MACROSILICON_USB_Video-02.analog-stereo` can
 * mean. The servers build it from what udev reads in sysfs, so none of them has to run.
 */
export function capturesOfSourceName(
  tree: Tree,
  devices: MediaDevice[],
  name: string,
): HardwarePcm[] {
  if (!isSourceName(name)) return [];
  const device = /\.(?:pro-input-|capture\.)(\d+)/.exec(name)?.[1];
  return hardwarePcms(devices, 'capture').filter(
    (pcm) =>
      patternOf(tree, pcm).test(`${simplify(name)}_`) &&
      (device === undefined || pcm.device === Number(device)),
  );
}

function patternOf(tree: Tree, { node, owner }: HardwarePcm): RegExp {
  if (owner.bus !== 'usb') {
    return new RegExp(`^alsa_input_(?!usb_).*_${simplify(basename(parentOf(node)))}_`);
  }
  const [vendorId, productId] = owner.id?.split(':') ?? [];
  const read = (file: string): string => tree.text(`${owner.sysfsPath}/${file}`);
  const product = simplify(
    `usb ${read('manufacturer') || vendorId} ${read('product') || productId}`,
  );
  // udev leaves out a serial number with odd characters. The interface's number comes last.
  const serial = /^[ -+\--~]+$/.test(read('serial')) ? read('serial') : '';
  return new RegExp(`^alsa_input_${simplify(`${product} ${serial}`)}_[0-9a-f]{2}_`);
}

/** udev and each server replace other characters in ways of their own. */
function simplify(text: string): string {
  return (text.match(/[a-z\d]+/gi) ?? []).join('_');
}
