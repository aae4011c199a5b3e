import type { Side, StreamFormat } from '../base/formats.js';

export interface MeasureOptions {
  /** How long to play the probe, from 1 to 600. Default 10. */
  seconds?: number | undefined;
  /** How much sound to keep queued for the playback, from 1 to 1000. Default 30. */
  bufferMs?: number | undefined;
  /** Closes the devices and rejects with `ABORTED`. */
  signal?: AbortSignal | undefined;
  /** Called about ten times a second. */
  onProgress?: ((progress: MeasureProgress) => void) | undefined;
}

export interface MeasureProgress {
  /** From 0 to 1. */
  fraction: number;
  pingsHeard: number;
}

export interface Measurement {
  /** From handing a frame to ALSA to being able to read it. `jitter` is the standard deviation. */
  roundTripMs: { min: number; median: number; p99: number; max: number; jitter: number };
  /** The part of the median that ALSA knew of: both buffers, and delays that drivers report. */
  alsaMs: number;
  /** The rest: from when ALSA says a frame was played to when it says that it was sampled. */
  hardwareMs: number;
  /** How much faster the capture's crystal runs than the playback's. */
  driftPpm: number;
  xruns: Record<Side, number>;
  /** The capture channel, from 0, on which the probe was clearest. */
  channel: number;
  /** Whether the probe came back upside down. */
  inverted: boolean;
  /** `sent` leaves out the last few, which had no time to come back. */
  pings: { sent: number; heard: number };
  /** One entry for each ping that was heard; `seconds` counts from the start of the probe. */
  history: { seconds: number; roundTripMs: number; hardwareMs: number }[];
  capture: StreamFormat;
  playback: StreamFormat;
}
