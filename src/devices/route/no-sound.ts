import { printable } from '../../base/text.js';
import { indentedLines } from '../names/listing.js';
import { describeInput, videoInputs } from '../pairing/inputs.js';
import { isWebcam } from '../pairing/webcam.js';
import {
  comparePcms,
  type HardwarePcm,
  hardwarePcms,
  quirksOfPcm,
  toChoice,
} from '../sysfs/pcms.js';
import type { Tree } from '../sysfs/tree.js';
import type { FoundNode, MediaDevice } from '../sysfs/types.js';

/** A laptop's own microphones, and a phone line. */
const NO_INPUT_FOR_A_CABLE = /\bdmic|modem|bluetooth/i;

/** The message for a node without sound. It lists the likely cards, and the nodes that have sound. */
export function describeNoSound(tree: Tree, devices: MediaDevice[], found: FoundNode): string {
  const subject = printable(`${found.node.path} (${found.device.name})`);
  const cards =
    describePossibleCaptures(tree, devices, found) ||
    'If a cable is to take its sound to another card, connect that and name it with --capture.';
  const others = videoInputs(tree, devices).filter((input) => input.capture && !input.isWebcam);
  const videos = `\nVideo devices with sound:${indentedLines(others.map(describeInput))}`;
  return `${subject} has no sound capture of its own. ${cards}${others.length > 0 ? videos : ''}`;
}

/** Empty when no card could have the sound of the node, or of any node if none is given. */
export function describePossibleCaptures(
  tree: Tree,
  devices: MediaDevice[],
  found?: FoundNode,
): string {
  const lines = possibleCaptures(tree, devices, found?.device)
    .map((pcm) => toChoice(pcm, ''))
    .map(({ pcm, name }) => `--capture ${pcm}  ${name}`);
  if (lines.length === 0) return '';
  return `If another card gets the sound, as by a cable, pick that one:${indentedLines(lines)}`;
}

/** Likeliest first: a card that only records, then one that is near, as on the same hub. */
function possibleCaptures(tree: Tree, devices: MediaDevice[], video?: MediaDevice): HardwarePcm[] {
  const taken = videoInputs(tree, devices)
    .filter(({ device }) => device.sysfsPath !== video?.sysfsPath)
    .map(({ capture }) => capture?.node);
  const plays = ({ owner }: HardwarePcm): number =>
    Number(owner.nodes.some(({ kind }) => kind === 'playback'));
  const nearness = ({ owner }: HardwarePcm): number =>
    sharedFolders(owner.sysfsPath, video?.sysfsPath ?? '');
  return hardwarePcms(devices, 'capture')
    .filter((pcm) => !taken.includes(pcm.node) && !isWebcam(tree, pcm.owner))
    .filter((pcm) => !quirksOfPcm(pcm).isUnwired && !NO_INPUT_FOR_A_CABLE.test(pcm.node.label))
    .sort((a, b) => plays(a) - plays(b) || nearness(b) - nearness(a) || comparePcms(a, b));
}

function sharedFolders(left: string, right: string): number {
  const others = right.split('/');
  return [...left.split('/'), '/'].findIndex((name, depth) => name !== others[depth]);
}
