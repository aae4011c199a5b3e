import { BridgeError } from '../../base/errors.js';
import { printable } from '../../base/text.js';
import { scanDevices } from '../sysfs/devices.js';
import { alsaName } from '../sysfs/pcms.js';
import { compareNaturally, Tree } from '../sysfs/tree.js';
import type { FoundNode, MediaDevice } from '../sysfs/types.js';
import { captureOf } from './association.js';

interface VideoChoice extends FoundNode {
  pcm: string | undefined;
}

/** The node of the one video device that has sound. */
export function soleVideoWithSound(root?: string): string {
  const tree = new Tree(root);
  return soleVideo(tree, scanDevices(tree)).node.path;
}

/** For the end of an error message: the video nodes that have sound, or that there are none. */
export function describeVideoChoices(root?: string): string {
  const tree = new Tree(root);
  return describeVideos(tree, scanDevices(tree));
}

export function soleVideo(tree: Tree, devices: MediaDevice[]): FoundNode {
  const choices = videoChoices(tree, devices).filter(({ pcm }) => pcm);
  const [only] = choices;
  if (!only) throw new BridgeError('NO_CAPTURE', describeVideos(tree, devices));
  if (choices.length === 1) return only;
  throw new BridgeError(
    'DEVICE_AMBIGUOUS',
    `Several video devices have sound. Name one of them:${lines(choices)}`,
  );
}

export function describeVideos(tree: Tree, devices: MediaDevice[]): string {
  const choices = videoChoices(tree, devices);
  const withSound = choices.filter(({ pcm }) => pcm);
  if (withSound.length > 0) return `Video devices with sound:${lines(withSound)}`;
  const wayOut = 'Plug in a capture device, or name the capture PCM yourself';
  if (choices.length === 0) return `This machine has no video device. ${wayOut}.`;
  return `No video device has sound. ${wayOut}. Without sound:${lines(choices)}`;
}

/** One for each device: a stick's second node carries only metadata. */
function videoChoices(tree: Tree, devices: MediaDevice[]): VideoChoice[] {
  return devices
    .flatMap((device) => {
      const videos = device.nodes.filter(({ kind }) => kind === 'video');
      const node =
        videos.find(({ sysfsPath }) => tree.text(`${sysfsPath}/index`) === '0') ?? videos[0];
      if (!node) return [];
      const capture = captureOf(tree, devices, { node, device });
      return [{ node, device, pcm: capture && alsaName(capture) }];
    })
    .sort((a, b) => compareNaturally(a.node.name, b.node.name));
}

function lines(choices: VideoChoice[]): string {
  const line = ({ node, device, pcm }: VideoChoice): string =>
    `${node.path}  ${device.name} (${device.bus} ${device.address})${pcm ? `, sound on ${pcm}` : ''}`;
  return choices.map((choice) => `\n  ${printable(line(choice))}`).join('');
}
