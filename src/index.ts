export { alsaHandler, alsaHandler as alsa_handler } from './bridge/bridge.js';
export type * from './bridge/types.js';
export * from './discovery/index.js';
export { BridgeError, type ErrorCode } from './errors.js';
export * from './measure/index.js';
