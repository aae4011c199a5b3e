import type { StreamFormat } from '../base/formats.js';
import type { Branch } from '../engine/branch.js';
import type { Capture } from '../engine/capture.js';
import type { Engine } from '../engine/engine.js';
import type { BridgeStats } from './types.js';

const SILENCE_DB = -120;

/** The statistics that come from the devices. */
export type DeviceStats = Omit<
  BridgeStats,
  'state' | 'requestedLatencyMs' | 'targetLatencyMs' | 'xruns' | 'volume' | 'muted'
>;

/** Reads what the last tick left. `before` gives the formats until the devices have been opened. */
export function deviceStats(engine: Engine, branch: Branch, before?: DeviceStats): DeviceStats {
  const { connection, meter, sound } = engine.capture;
  const channels = sound.channels || (before?.levels.length ?? 0);
  const peaks = connection.isMoving ? meter.peaks : [];
  return {
    latencyMs: null,
    minimumLatencyMs: null,
    slackMs: null,
    driftPpm: 0,
    locked: false,
    ...branch.figures,
    levels: levelsOf(peaks, channels),
    signal: signalOf(engine.capture),
    realtime: engine.isRealtime,
    capture: connection.streamFormat() ?? ({ ...before?.capture } as StreamFormat),
    playback:
      branch.playback.connection.streamFormat() ?? ({ ...before?.playback } as StreamFormat),
  };
}

/** In dBFS. A channel without a peak is silent. */
export function levelsOf(peaks: readonly number[], channels: number): number[] {
  return Array.from({ length: channels }, (_, channel) =>
    Math.max(SILENCE_DB, 20 * Math.log10(peaks[channel] ?? 0)),
  );
}

/** What still holds of `last` when the devices have been given back. */
export function idleStats(last: DeviceStats): DeviceStats {
  return {
    ...structuredClone(last),
    latencyMs: null,
    slackMs: null,
    locked: false,
    levels: last.levels.map(() => SILENCE_DB),
    signal: 'none',
  };
}

function signalOf({ connection, meter }: Capture): BridgeStats['signal'] {
  if (!connection.isMoving) return 'none';
  return meter.isAllZeros ? 'zeros' : 'sound';
}
