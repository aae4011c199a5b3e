import { DEFAULT_LATENCY_MS } from '../../base/limits.js';
import type { Bridge } from '../../bridge/types.js';
import type { EffectiveSettings } from './settings-layers.js';

/** Setting the latency also fixes it and crossfades, so only what differs is set. */
export function applySettings(
  bridge: Bridge,
  before: EffectiveSettings,
  now: EffectiveSettings,
): void {
  if (now.latencyMs !== before.latencyMs) bridge.setLatency(now.latencyMs ?? DEFAULT_LATENCY_MS);
  if (now.volume !== before.volume) bridge.setVolume(now.volume);
  if (now.muted !== before.muted) bridge.setMuted(now.muted);
}

/** Applies what has changed while a bridge was being opened. */
export function catchUp(bridge: Bridge, now: EffectiveSettings): void {
  const { requestedLatencyMs, volume, muted } = bridge.stats();
  const isCurrent = requestedLatencyMs === (now.latencyMs ?? DEFAULT_LATENCY_MS);
  const latencyMs = isCurrent ? now.latencyMs : requestedLatencyMs;
  applySettings(bridge, { latencyMs, volume, muted }, now);
}
