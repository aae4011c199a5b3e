import { DEFAULT_LATENCY_MS } from '../../base/limits.js';
import type { BridgeState, BridgeStats } from '../../bridge/types.js';
import type { SettingsLayers } from './settings-layers.js';

/** `idle`: no viewer needs the sound, so no device is held. */
export type SessionState = BridgeState | 'idle';

/** The first output's statistics, where there is one, with those of every output beside them. */
export interface Status extends Partial<Omit<BridgeStats, 'state'>> {
  pid: number;
  state: SessionState;
  latencyMs: number | null;
  requestedLatencyMs: number;
  volume: number;
  muted: boolean;
  /** Null without a viewer that tells it. */
  pictureAgeMs: number | null;
  offsetMs: number;
  /** The latency follows the picture. */
  following: boolean;
  outputs: BridgeStats[];
}

export function statusOf(
  state: SessionState,
  settings: SettingsLayers,
  outputs: BridgeStats[],
): Status {
  const { latencyMs = DEFAULT_LATENCY_MS, volume, muted } = settings.effective;
  const { pictureAgeMs, following } = settings.viewer;
  return {
    pid: process.pid,
    latencyMs: null,
    ...outputs[0],
    state,
    requestedLatencyMs: latencyMs,
    volume,
    muted,
    pictureAgeMs,
    offsetMs: settings.own.offsetMs,
    following,
    outputs,
  };
}
