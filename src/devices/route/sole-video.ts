import { BridgeError } from '../../base/errors.js';
import { indentedLines } from '../names/listing.js';
import { describeInput, type VideoInput, videoInputs } from '../pairing/inputs.js';
import { scanDevices } from '../sysfs/devices.js';
import { Tree } from '../sysfs/tree.js';
import type { FoundNode, MediaDevice } from '../sysfs/types.js';
import { describePossibleCaptures } from './no-sound.js';

/** The node of the one video input that has sound and is no webcam. */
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
  const choices = videoInputs(tree, devices).filter(
    ({ capture, isWebcam }) => capture && !isWebcam,
  );
  const [only] = choices;
  if (!only) throw new BridgeError('NO_CAPTURE', describeVideos(tree, devices));
  if (choices.length === 1) return only;
  throw new BridgeError(
    'DEVICE_AMBIGUOUS',
    `Several video devices have sound. Name one of them:${lines(choices)}`,
  );
}

export function describeVideos(tree: Tree, devices: MediaDevice[]): string {
  const inputs = videoInputs(tree, devices);
  const withSound = inputs.filter(({ capture }) => capture);
  if (withSound.some(({ isWebcam }) => !isWebcam)) {
    return `Video devices with sound:${lines(withSound)}`;
  }
  if (withSound.length > 0) {
    return `Only a webcam has sound, and its microphone is not played unless you name it. Plug in a capture device, or name the webcam's node:${lines(withSound)}`;
  }
  const wayOut = 'Plug in a capture device, or name the capture PCM yourself';
  if (inputs.length === 0) return `This machine has no video device. ${wayOut}.`;
  const cause = `No video device has sound. ${wayOut}. Without sound:${lines(inputs)}`;
  // The sound of a laptop's camera is not what anybody is looking for.
  const isAnyNoWebcam = inputs.some(({ isWebcam }) => !isWebcam);
  return isAnyNoWebcam ? `${cause}\n${describePossibleCaptures(tree, devices)}`.trimEnd() : cause;
}

function lines(inputs: VideoInput[]): string {
  return indentedLines(inputs.map(describeInput));
}
