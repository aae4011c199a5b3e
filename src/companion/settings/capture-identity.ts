import type { PcmLocator } from '../../devices/locator/pcm-locator.js';
import { resolvePcmName } from '../../devices/names/pcm-names.js';
import { listDevices, pathsOfKind } from '../../devices/sysfs/devices.js';
import type { FoundNode, MediaDevice } from '../../devices/sysfs/types.js';

/** What a capture's settings are saved under. The form of the keys is part of the file's format. */
export interface CaptureIdentity {
  /** `MODEL@PLACE` for hardware, as in `usb:534d:2109/0.0@1-3`; otherwise the PCM's name. */
  key: string;
  /** For people. */
  name: string;
  /** What stays when the hardware moves to another port or slot. */
  model?: string;
  /** The keys of identical devices that are plugged in too. */
  twinKeys?: string[];
}

function productOf({ bus, id, name, serial }: MediaDevice): string {
  return [bus, id ?? name, ...(serial ? [serial] : [])].join(':');
}

/** Undefined while the capture is absent. */
export function identifyCapture(locator: PcmLocator, root?: string): CaptureIdentity | undefined {
  const hardware = locator.hardware();
  if (!hardware) {
    // The name of an absent product is a candidate too, in case libasound comes to know it.
    const isPresent = locator
      .candidates()
      .some(({ backend, pcm }) => backend !== 'alsa' || resolvePcmName(pcm, 'capture'));
    return isPresent ? { key: locator.key(), name: locator.key() } : undefined;
  }
  const devices = listDevices({ root });
  const cardIndexIn = ({ cards }: MediaDevice) =>
    cards.findIndex(({ card }) => card === hardware.card);
  const owner = devices.find((device) => cardIndexIn(device) >= 0);
  if (!owner) return undefined;
  const subdevice = hardware.subdevice ? `.${hardware.subdevice}` : '';
  const model = `${productOf(owner)}/${cardIndexIn(owner)}.${hardware.device}${subdevice}`;
  return identityOn(owner, model, devices);
}

/** What a video node's pairing is saved under, since the node may have no capture of its own. */
export function identifyVideo({ node, device }: FoundNode, root?: string): CaptureIdentity {
  const index = pathsOfKind(device, node.kind).indexOf(node.path);
  return identityOn(device, `${productOf(device)}/${node.kind}${index}`, listDevices({ root }));
}

/** A PCM's name with the card's id in place of its number, which another boot may change. */
export function lastingName(name: string, root?: string): string {
  const [, plugin, number, device = 0, subdevice] =
    /^((?:plug)?hw):(\d+)(?:,(\d+)(?:,(\d+))?)?$/.exec(name) ?? [];
  if (!plugin) return name;
  const cards = listDevices({ root }).flatMap(({ cards }) => cards);
  const id = cards.find(({ card }) => card === Number(number))?.id;
  return id ? `${plugin}:CARD=${id},DEV=${device}${subdevice ? `,SUBDEV=${subdevice}` : ''}` : name;
}

function identityOn(owner: MediaDevice, model: string, devices: MediaDevice[]): CaptureIdentity {
  const keyAt = ({ address }: MediaDevice) => `${model}@${address}`;
  const twins = devices.filter(
    (other) => other.address !== owner.address && productOf(other) === productOf(owner),
  );
  return { key: keyAt(owner), name: owner.name, model, twinKeys: twins.map(keyAt) };
}

/**
 * Those of the file's keys that may be this capture's, best first: its own, then the same model's
 * at a place that no twin has now, since the device may have been moved from there.
 */
export function keysInUse(
  { key, model, twinKeys = [] }: CaptureIdentity,
  keys: string[],
): string[] {
  const vacated = keys.filter(
    (other) => model && other !== key && other.startsWith(`${model}@`) && !twinKeys.includes(other),
  );
  return [...(keys.includes(key) ? [key] : []), ...vacated.reverse()];
}
