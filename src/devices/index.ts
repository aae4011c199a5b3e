export type {
  MediaEntity,
  MediaGraph,
  MediaInterface,
  MediaLink,
  MediaPad,
} from './graph/graph.js';
export { rankPlayback } from './route/playback-ranking.js';
export { findNode, findRoute, readMediaGraph } from './route/route.js';
export { listDevices } from './sysfs/devices.js';
export type * from './sysfs/types.js';
export { type DeviceWatcher, type WatchOptions, watchDevices } from './sysfs/watcher.js';
