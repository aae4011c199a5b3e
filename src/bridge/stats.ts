import type { StreamFormat } from '../base/formats.js';
import type { Link } from './link.js';
import type { BridgeStats } from './types.js';

const SILENCE_DB = -120;

/** The statistics that come from the devices. */
export type LinkStats = Omit<
  BridgeStats,
  'state' | 'requestedLatencyMs' | 'targetLatencyMs' | 'xruns' | 'volume' | 'muted'
>;

/** `before` gives the formats until this link has opened its devices. */
export function linkStats(link: Link, before?: LinkStats): LinkStats {
  const { capture, playback, regulator } = link;
  const channels = capture.channels || (before?.levels.length ?? 0);
  const level = (channel: number): number =>
    Math.max(SILENCE_DB, 20 * Math.log10(capture.isMoving ? (capture.peaks[channel] ?? 0) : 0));
  return {
    ...regulator.figures(capture, playback),
    levels: Array.from({ length: channels }, (_, channel) => level(channel)),
    signal: capture.signal,
    realtime: link.isRealtime,
    capture: capture.port.streamFormat() ?? ({ ...before?.capture } as StreamFormat),
    playback: playback.port.streamFormat() ?? ({ ...before?.playback } as StreamFormat),
  };
}

/** What still holds of `last` when the devices have been given back. */
export function idleStats(last: LinkStats): LinkStats {
  return {
    ...structuredClone(last),
    latencyMs: null,
    slackMs: null,
    locked: false,
    levels: last.levels.map(() => SILENCE_DB),
    signal: 'none',
  };
}
