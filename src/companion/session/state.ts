import { clamp } from '../../base/clamp.js';
import { DEFAULT_LATENCY_MS, VOLUME_RANGE } from '../../base/limits.js';
import type { BridgeState, BridgeStats } from '../../bridge/types.js';

/** What the user has set, as opposed to what a viewer makes of it. */
export interface OwnSettings {
  /** Undefined leaves it to the bridge, which may then raise it after underruns. */
  latencyMs: number | undefined;
  /** The user has asked for exactly this latency in this run, so it does not follow a picture. */
  latencyIsFixed: boolean;
  /** Added to the picture's age, for the delays that cannot be measured. */
  offsetMs: number;
  volume: number;
  muted: boolean;
}

export type OwnChange = { [Name in keyof OwnSettings]?: OwnSettings[Name] | undefined };

/** One output's own settings. Each that is defined replaces the one that the outputs share. */
export type OutputSettings = Pick<OwnChange, 'latencyMs' | 'volume' | 'muted'>;

export interface OutputChoice extends OutputSettings {
  playback: string;
}

/** What a viewer contributes. It is never saved. */
export interface ViewerInput {
  /** Replaces the user's latency while it is defined. */
  latencyMs: number | undefined;
  /** The latency follows the picture. */
  following: boolean;
  /** Multiplies the user's volume. */
  gain: number;
  muted: boolean;
  pictureAgeMs: number | null;
}

/** What the bridges are set to. */
export interface EffectiveSettings {
  latencyMs: number | undefined;
  volume: number;
  muted: boolean;
}

/** The defaults, under the saved settings, under this run's choices, under the viewer's input. */
export class SettingsLayers {
  saved: OwnChange = {};
  readonly chosen: OwnChange = {};
  readonly viewer: ViewerInput = {
    latencyMs: undefined,
    following: false,
    gain: 1,
    muted: false,
    pictureAgeMs: null,
  };

  get own(): OwnSettings {
    const { chosen, saved } = this;
    return {
      latencyMs: chosen.latencyMs ?? saved.latencyMs,
      latencyIsFixed: chosen.latencyIsFixed ?? false,
      offsetMs: chosen.offsetMs ?? saved.offsetMs ?? 0,
      volume: chosen.volume ?? saved.volume ?? 1,
      muted: chosen.muted ?? false,
    };
  }

  effective(output: OutputSettings = {}): EffectiveSettings {
    const { own, viewer } = this;
    const volume = (output.volume ?? own.volume) * viewer.gain;
    return {
      latencyMs: output.latencyMs ?? viewer.latencyMs ?? own.latencyMs,
      volume: clamp(volume, VOLUME_RANGE.lowest, VOLUME_RANGE.highest),
      muted: (output.muted ?? own.muted) || viewer.muted,
    };
  }
}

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
  /** Missing unless it records. */
  recording?: RecordingStatus;
}

export interface RecordingStatus {
  file: string;
  /** When the first frame was sampled, on CLOCK_MONOTONIC. */
  startSeconds: number;
  seconds: number;
  lostSeconds: number;
}

export function statusOf(
  state: SessionState,
  settings: SettingsLayers,
  outputs: BridgeStats[],
  only?: OutputSettings,
): Status {
  const { latencyMs = DEFAULT_LATENCY_MS, volume, muted } = settings.effective(only);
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
