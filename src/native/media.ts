import { loadAddon } from './addon.js';
import { askDevice } from './device-calls.js';

/** The kernel's own records, from linux/media.h. */
export interface RawTopology {
  driver: string;
  model: string;
  serial: string;
  busInfo: string;
  entities: { id: number; name: string; function: number }[];
  pads: { id: number; entityId: number; flags: number }[];
  links: { id: number; sourceId: number; sinkId: number; flags: number }[];
  interfaces: { id: number; type: number; major: number; minor: number }[];
}

export interface RawMode {
  fourcc: number;
  width: number;
  height: number;
  fps: number;
}

/** As native/v4l/video_modes.h describes it. */
export interface RawModes {
  offered: RawMode[];
  current: RawMode;
  standard: number;
  field: number;
}

/** A failure is a negative errno. */
interface MediaAddon {
  readMediaTopology(path: string): RawTopology | number;
  queueTopologyRead(path: string): Promise<RawTopology | number>;
  queueModesRead(path: string): Promise<RawModes | number>;
}

/** The graph of a media node, or a negative errno. It can block in the driver, so not in a tick. */
export function readRawTopologySync(path: string): RawTopology | number {
  return loadAddon<MediaAddon>().readMediaTopology(path);
}

/** The graph of a media node. Undefined if it cannot be read in time. It never rejects. */
export async function readRawTopology(path: string): Promise<RawTopology | undefined> {
  const result = await askDevice(path, (addon: MediaAddon) => addon.queueTopologyRead(path));
  return typeof result === 'number' ? undefined : result;
}

/** A video node's modes, or a negative errno. Undefined if they cannot be read in time. */
export function readRawModes(path: string): Promise<RawModes | number | undefined> {
  return askDevice(path, (addon: MediaAddon) => addon.queueModesRead(path));
}
