export { listDevices } from './devices.js';
export type { MediaEntity, MediaGraph, MediaInterface, MediaLink, MediaPad } from './graph.js';
export { rankPlayback } from './playback-ranking.js';
export { readMediaGraph } from './read-graph.js';
export { findNode, findRoute } from './route.js';
export type * from './types.js';
export { type DeviceWatcher, type WatchOptions, watchDevices } from './watcher.js';
