import type { BridgeState, BridgeStats } from '../../bridge/types.js';

/** `idle`: no program has the video node open, so no device is held. */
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
