import { getSystemErrorName } from 'node:util';
import { BridgeError } from '../../base/errors.js';
import { printable } from '../../base/text.js';
import { type RawTopology, readRawTopologySync } from '../../native/media.js';
import { allNodes } from '../sysfs/devices.js';
import { lookUpNumbers } from '../sysfs/lookup.js';
import type { Tree } from '../sysfs/tree.js';
import type { MediaDevice } from '../sysfs/types.js';
import type { MediaTopology } from './graph.js';

const PAD_IS_SOURCE = 2;
const LINK_IS_ENABLED = 1;
const LINK_IS_IMMUTABLE = 2;
const LINK_TYPE_SHIFT = 28;
const DATA_LINK = 0;
const INTERFACE_LINK = 1;

/** Runs of names, by the number of the first. */
type Names = [first: number, names: string][];

const FUNCTIONS: Names = [
  [0, 'unknown dtv-demod ts-demux dtv-ca dtv-net-decap'],
  [0x1001, 'io-dtv io-vbi io-swradio'],
  [0x2001, 'if-vid-decoder if-aud-decoder'],
  [0x3001, 'audio-capture audio-playback audio-mixer'],
  [0x4001, 'proc-video-composer proc-video-pixel-formatter proc-video-pixel-enc-conv'],
  [0x4004, 'proc-video-lut proc-video-scaler proc-video-statistics proc-video-encoder'],
  [0x4008, 'proc-video-decoder proc-video-isp'],
  [0x5001, 'vid-mux vid-if-bridge'],
  [0x6001, 'dv-decoder dv-encoder'],
  [0x10001, 'io-v4l'],
  [0x20000, 'v4l2-subdev-unknown cam-sensor flash lens atv-decoder tuner'],
  [0x30001, 'conn-rf conn-svideo conn-composite'],
];

const INTERFACE_TYPES: Names = [
  [0x100, 'dvb-fe dvb-demux dvb-dvr dvb-ca dvb-net'],
  [0x200, 'v4l-video v4l-vbi v4l-radio v4l-subdev v4l-swradio v4l-touch'],
  [0x300, 'alsa-pcm-capture alsa-pcm-playback alsa-control'],
];

export function readTopology(tree: Tree, path: string, devices: MediaDevice[]): MediaTopology {
  const raw = readRawTopologySync(tree.locate(path));
  if (typeof raw === 'number') throw describeFailure(path, getSystemErrorName(raw));
  return decodeTopology(path, raw, devices);
}

export function decodeTopology(
  path: string,
  raw: RawTopology,
  devices: MediaDevice[],
): MediaTopology {
  const nodes = allNodes(devices);
  const linksOfType = (type: number): RawTopology['links'] =>
    raw.links.filter(({ flags }) => flags >>> LINK_TYPE_SHIFT === type);
  return {
    path,
    ...raw,
    entities: raw.entities.map((entity) => ({
      ...entity,
      function: nameOf(entity.function, FUNCTIONS),
    })),
    // Kernels before 4.19 give no index, but all give an entity's pads in their order.
    pads: raw.pads.map(({ id, entityId, flags }) => ({
      id,
      entityId,
      index: raw.pads.filter((pad) => pad.entityId === entityId && pad.id < id).length,
      direction: flags & PAD_IS_SOURCE ? 'source' : 'sink',
    })),
    links: linksOfType(DATA_LINK).map(({ id, sourceId, sinkId, flags }) => ({
      id,
      sourcePadId: sourceId,
      sinkPadId: sinkId,
      enabled: Boolean(flags & LINK_IS_ENABLED),
      immutable: Boolean(flags & LINK_IS_IMMUTABLE),
    })),
    interfaces: raw.interfaces.map(({ id, type, major, minor }) => ({
      id,
      type: nameOf(type, INTERFACE_TYPES),
      major,
      minor,
      path: lookUpNumbers(nodes, major, minor)?.node.path ?? null,
      links: linksOfType(INTERFACE_LINK)
        .filter(({ sourceId }) => sourceId === id)
        .map(({ sinkId, flags }) => ({
          entityId: sinkId,
          enabled: Boolean(flags & LINK_IS_ENABLED),
        })),
    })),
  };
}

function nameOf(value: number, runs: Names): string {
  const name = runs.map(([first, names]) => names.split(' ')[value - first]).find(Boolean);
  return name ?? `0x${value.toString(16)}`;
}

function describeFailure(path: string, errno: string): BridgeError {
  const node = printable(path);
  if (errno === 'EACCES' || errno === 'EPERM') {
    return new BridgeError(
      'PERMISSION_DENIED',
      `No permission to read ${node}. Run "sudo usermod -aG video $USER" and log in again.`,
    );
  }
  if (['ENOENT', 'ENODEV', 'ENXIO'].includes(errno)) {
    return new BridgeError('DEVICE_NOT_FOUND', `${node} is not there. Was it unplugged?`);
  }
  if (errno === 'ENOTTY') {
    return new BridgeError(
      'DEVICE_FAILED',
      `${node} gives no media graph. That takes the real device, not a copy, and Linux 4.5 or later.`,
    );
  }
  return new BridgeError('DEVICE_FAILED', `The driver of ${node} gave no media graph (${errno}).`);
}
