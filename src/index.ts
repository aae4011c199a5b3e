export { BridgeError, type ErrorCode } from './base/errors.js';
export type { SampleFormat, Side, StreamFormat } from './base/formats.js';
export type { Notice, NoticeCode } from './base/notice.js';
export { alsaHandler, alsaHandler as alsa_handler } from './bridge/bridge.js';
export type * from './bridge/types.js';
export * from './devices/index.js';
export * from './measure/index.js';
export {
  type CaptureEntry,
  listCaptures,
  listPlaybacks,
  type PlaybackEntry,
} from './pcm/choices.js';
export { LatencyFollower } from './picture/picture-follower.js';
