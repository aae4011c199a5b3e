import { BridgeError } from '../base/errors.js';
import { printable } from '../base/text.js';
import { findNode, findRoute, listDevices, rankPlayback } from '../devices/index.js';
import { NONE, SND_CAP, V4L_VIDEO } from './device-types.js';
import { type Entry, entriesOf, media_device_type, nameOf } from './entries.js';

/** The machine at the time of `discover_media_devices`. Opaque. */
export interface MediaDevicesHandle {
  readonly [Symbol.toStringTag]: 'MediaDevices';
}

/** What C would give as a pointer that may be null. */
type Name = string | null | undefined;

interface Machine {
  root: string | undefined;
  entries: Entry[];
  /** The best capture by the name of a node. */
  captures: Map<string, string | undefined>;
  /** Best first. */
  playbacks: string[];
}

const machines = new WeakMap<MediaDevicesHandle, Machine>();

export function discover_media_devices(root?: string): MediaDevicesHandle {
  const entries = listDevices({ root }).flatMap(entriesOf);
  const withSound = entries.filter(({ type }) => type === SND_CAP).map(({ device }) => device);
  const captures = entries
    .filter(({ device, node }) => node?.card === null && withSound.includes(device))
    .map(({ name }) => [name, ifFound(() => findRoute(name, { root }))?.capture?.pcm] as const);
  const playbacks = rankPlayback({ root }).map(({ pcm }) => pcm);
  const md: MediaDevicesHandle = { [Symbol.toStringTag]: 'MediaDevices' };
  machines.set(md, { root, entries, captures: new Map(captures), playbacks });
  return md;
}

export function free_media_devices(md: MediaDevicesHandle): void {
  machines.delete(md);
}

export function display_media_devices(md: MediaDevicesHandle): void {
  const { entries } = machineOf(md);
  const describe = ({ name, type, node }: Entry): string =>
    `${name}(${media_device_type(type)}, dev ${node?.major ?? 0}:${node?.minor ?? 0})`;
  const blocks = [...new Set(entries.map(({ device }) => device))].map((device) => {
    const nodes = entries.filter((entry) => entry.device === device).map(describe);
    const place = printable(device.sysfsPath.replace('/sys/devices/', ''));
    return `Device ${place}:\n\t${nodes.join(' ')}\n`;
  });
  process.stdout.write(blocks.join(''));
}

/** The next node of a type on the device of `seek_device`; on any, without one or with `NONE`. */
export function get_associated_device(
  md: MediaDevicesHandle,
  last: Name,
  desired_type: number,
  seek_device?: Name,
  seek_type: number = NONE,
): string | null {
  const machine = machineOf(md);
  return !seek_device || seek_type === NONE
    ? next(machine.entries, desired_type, last)
    : next(besides(machine, seek_device, seek_type), desired_type, last);
}

/** The same from an open file descriptor, which may be of any type with `NONE`. */
export function fget_associated_device(
  md: MediaDevicesHandle,
  last: Name,
  desired_type: number,
  fd: number,
  seek_type: number = NONE,
): string | null {
  return next(besides(machineOf(md), fd, seek_type), desired_type, last);
}

/** The next node of a type on a device that has none of the other. */
export function get_not_associated_device(
  md: MediaDevicesHandle,
  last: Name,
  desired_type: number,
  not_desired_type: number,
): string | null {
  return next(without(machineOf(md), not_desired_type), desired_type, last);
}

/** The capture PCM that carries the sound of a node. */
export function get_first_alsa_cap_device(md: MediaDevicesHandle, video_dev: Name): string | null {
  const machine = machineOf(md);
  const entry = video_dev ? seek(machine, video_dev, NONE) : undefined;
  return (entry && machine.captures.get(entry.name)) ?? null;
}

/** The best playback PCM on a device with no video node: the motherboard's, if there is one. */
export function get_first_no_video_out_device(md: MediaDevicesHandle): string | null {
  const machine = machineOf(md);
  const names = without(machine, V4L_VIDEO).map(({ name }) => name);
  return machine.playbacks.find((pcm) => names.includes(pcm)) ?? null;
}

function machineOf(md: MediaDevicesHandle): Machine {
  const machine = machines.get(md);
  if (machine) return machine;
  throw new BridgeError(
    'INVALID_ARGUMENT',
    'The first argument must come from discover_media_devices(), and not have been freed.',
  );
}

function seek({ entries, root }: Machine, node: string | number, type: number): Entry | undefined {
  const ofType = entries.filter((entry) => type === NONE || entry.type === type);
  const named = (wanted: string | number): Entry | undefined =>
    ofType.find((entry) => entry.name === wanted || entry.node?.path === wanted);
  const entry = named(node);
  if (entry) return entry;
  const found = ifFound(() => findNode(node, { root }));
  return found && named(nameOf(found.node));
}

function besides(machine: Machine, node: string | number, type: number): Entry[] {
  const device = seek(machine, node, type)?.device;
  return machine.entries.filter((entry) => entry.device === device);
}

function without({ entries }: Machine, type: number): Entry[] {
  const excluded = entries.filter((entry) => entry.type === type).map(({ device }) => device);
  return entries.filter(({ device }) => !excluded.includes(device));
}

function next(entries: Entry[], type: number, last: Name): string | null {
  const names = entries.filter((entry) => entry.type === type).map(({ name }) => name);
  if (!last) return names[0] ?? null;
  return names.includes(last) ? (names[names.indexOf(last) + 1] ?? null) : null;
}

function ifFound<Value>(find: () => Value): Value | undefined {
  try {
    return find();
  } catch (error) {
    if (error instanceof BridgeError && error.code === 'DEVICE_NOT_FOUND') return undefined;
    throw error;
  }
}
