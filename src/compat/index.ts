export * from './alsa-thread.js';
export * from './device-types.js';
export { media_device_type } from './entries.js';
export * from './media-devices.js';
