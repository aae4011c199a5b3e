import { BridgeError } from '../../base/errors.js';
import { printable } from '../../base/text.js';
import { videoInputs } from '../../devices/pairing/inputs.js';
import { findNode } from '../../devices/route/route.js';
import { scanDevices } from '../../devices/sysfs/devices.js';
import { Tree } from '../../devices/sysfs/tree.js';
import type { FoundNode } from '../../devices/sysfs/types.js';
import type { Pairings } from '../settings/device-settings.js';

export interface InputRequest {
  video?: string | undefined;
  /** A PCM, in place of the video node's own sound. */
  capture?: string | undefined;
  pairings?: Pairings;
}

export interface Inputs {
  /** What may be shown unasked. */
  offered: FoundNode[];
  /** Video devices that are left out, and are no webcams. */
  withoutSound: FoundNode[];
  hasWebcam: boolean;
}

/** Where the capture is named or saved, a picture needs no sound of its own. */
export function findInputs(request: InputRequest): Inputs {
  const tree = new Tree();
  const all = videoInputs(tree, scanDevices(tree));
  const devices = all.filter(({ isWebcam }) => !isWebcam);
  const offered = devices.filter(
    (input) => input.capture || request.capture !== undefined || request.pairings?.(input),
  );
  const withoutSound = devices.filter((input) => !offered.includes(input));
  return { offered, withoutSound, hasWebcam: devices.length < all.length };
}

/** The named node, or the only one that may be shown unasked. Undefined if there is none yet. */
export function findRequested(request: InputRequest): FoundNode | undefined {
  const { video } = request;
  if (video === undefined) {
    const [only, second] = findInputs(request).offered;
    return second ? undefined : only;
  }
  try {
    const { node, device } = findNode(video);
    // A card's name, or another of the device's nodes, stands for its picture.
    const picture = [node, ...device.nodes].find(({ kind }) => kind === 'video');
    if (picture) return { node: picture, device };
  } catch (error) {
    if (error instanceof BridgeError && error.code === 'DEVICE_NOT_FOUND') return undefined;
    throw error;
  }
  throw new BridgeError(
    'INVALID_ARGUMENT',
    `${printable(video)} has no picture. For the sound alone, leave out "watch".`,
  );
}
