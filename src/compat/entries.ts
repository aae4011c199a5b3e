import type { DeviceNode, MediaDevice, NodeKind } from '../devices/index.js';
import * as types from './device-types.js';

/** A node as libmedia_dev knows it. */
export interface Entry {
  device: MediaDevice;
  type: number;
  name: string;
  /** A sound card has none. */
  node?: DeviceNode;
}

/** In the order in which a device's nodes are given. */
const TYPES: [kind: NodeKind | 'card', type: number, caption: string][] = [
  ['video', types.V4L_VIDEO, 'video'],
  ['vbi', types.V4L_VBI, 'vbi'],
  ['radio', types.V4L_RADIO, 'radio'],
  ['swradio', types.V4L_SWRADIO, 'swradio'],
  ['touch', types.V4L_TOUCH, 'v4l-touch'],
  ['subdev', types.V4L_SUBDEV, 'v4l subdevice'],
  ['dvb-video', types.DVB_VIDEO, 'dvb video'],
  ['dvb-audio', types.DVB_AUDIO, 'dvb audio'],
  ['dvb-sec', types.DVB_SEC, 'dvb sec'],
  ['dvb-frontend', types.DVB_FRONTEND, 'dvb frontend'],
  ['dvb-demux', types.DVB_DEMUX, 'dvb demux'],
  ['dvb-dvr', types.DVB_DVR, 'dvb dvr'],
  ['dvb-net', types.DVB_NET, 'dvb net'],
  ['dvb-ca', types.DVB_CA, 'dvb conditional access'],
  ['dvb-osd', types.DVB_OSD, 'dvb OSD'],
  ['card', types.SND_CARD, 'sound card'],
  ['capture', types.SND_CAP, 'pcm capture'],
  ['playback', types.SND_OUT, 'pcm output'],
  ['control', types.SND_CONTROL, 'mixer'],
  ['hwdep', types.SND_HW, 'sound hardware'],
  ['timer', types.SND_TIMER, 'sound timer'],
  ['sequencer', types.SND_SEQ, 'sound sequencer'],
];

export function media_device_type(type: number): string {
  return TYPES.find(([, other]) => other === type)?.[2] ?? 'unknown';
}

export function entriesOf(device: MediaDevice): Entry[] {
  return TYPES.flatMap(([kind, type]): Entry[] =>
    kind === 'card'
      ? device.cards.map(({ card }) => ({ device, type, name: `hw:${card}` }))
      : device.nodes
          .filter((node) => node.kind === kind)
          .map((node) => ({ device, type, name: nameOf(node), node })),
  );
}

export function nameOf({ name, card, device }: DeviceNode): string {
  if (card === null) return name;
  return device === null ? `hw:${card}` : `hw:${card},${device}`;
}
