import { pathsOfKind } from '../sysfs/devices.js';
import { alsaName, type HardwarePcm, isSamePcm } from '../sysfs/pcms.js';
import { compareNaturally, type Tree } from '../sysfs/tree.js';
import type { FoundNode, MediaDevice } from '../sysfs/types.js';
import { type PairedPcm, pairingOn } from './capture-of.js';
import { hdmiInputsOf } from './hdmi-input.js';
import { nodesByInput } from './pictures.js';
import { isWebcam } from './webcam.js';

/** A picture and its sound. A stick is one, and a card with four HDMI sockets is four. */
export interface VideoInput extends FoundNode {
  capture: PairedPcm | undefined;
  isWebcam: boolean;
}

/** One input for each capture of a device: nodes that share a capture, or have none, count once. */
export function videoInputs(tree: Tree, devices: MediaDevice[]): VideoInput[] {
  return devices
    .filter((device) => pathsOfKind(device, 'video').length > 0)
    .flatMap((device) => {
      const captureOf = pairingOn(tree, devices, device);
      const facts = { device, isWebcam: isWebcam(tree, device) };
      const inputs = nodesByInput(tree, device, 'video').flatMap(([node]) =>
        node ? { node, capture: captureOf(node), ...facts } : [],
      );
      const firstWith = ({ capture }: VideoInput): VideoInput | undefined =>
        inputs.find((other) => isSamePcm(other.capture, capture));
      return inputs.filter((input) => firstWith(input) === input);
    })
    .sort((a, b) => compareNaturally(a.node.name, b.node.name));
}

/** The paths of the video and radio nodes whose sound a PCM carries. */
export function videoNodesOf(tree: Tree, devices: MediaDevice[], pcm: HardwarePcm): string[] {
  const { owner } = pcm;
  const nodes = [owner, ...hdmiInputsOf(tree, devices, pcm)]
    .flatMap((device) => device.nodes)
    .filter(({ kind }) => kind === 'video' || kind === 'radio');
  const paths = nodes.map(({ path }) => path);
  if (nodes.length < 2) return paths;
  const captureOf = pairingOn(tree, devices, owner);
  const paired = nodes.filter((node) => isSamePcm(captureOf(node), pcm));
  // A PCM that is no node's first choice, such as a bt878's analog one, may belong to any.
  return paired.length > 0 ? paired.map(({ path }) => path) : paths;
}

/** A line of a list of choices, not yet printable. */
export function describeInput({ node, device, capture, isWebcam }: VideoInput): string {
  const sound = isWebcam ? 'a webcam with its microphone' : 'sound';
  const title = `${node.path}  ${device.name} (${device.bus} ${device.address})`;
  return capture ? `${title}, ${sound} on ${alsaName(capture)}` : title;
}
