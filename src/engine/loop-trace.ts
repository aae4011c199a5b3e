import { trace } from '../base/trace.js';
import type { LoopStep } from '../latency/latency-loop.js';
import type { Capture } from './capture.js';
import type { Playback } from './playback.js';

/** A little under the ticks' own intervals, so that none is just missed. */
const INTERVAL_SECONDS = { unlocked: 0.19, locked: 0.95 };

/** Traces what a latency loop sees and does, often enough to diagnose a card from afar. */
export class LoopTrace {
  #tracedAt = -Infinity;

  add(now: number, step: LoopStep, capture: Capture, playback: Playback): void {
    const intervalSeconds = INTERVAL_SECONDS[step.figures.locked ? 'locked' : 'unlocked'];
    const areMoving = capture.connection.isMoving && playback.connection.isMoving;
    if (!areMoving || now - this.#tracedAt < intervalSeconds) return;
    this.#tracedAt = now;
    trace(() => describeStep(step, capture, playback));
  }
}

function describeStep(
  { setpoint, figures }: LoopStep,
  capture: Capture,
  playback: Playback,
): string {
  const { targetSeconds, playbackRate, trim } = setpoint;
  const { latencyMs, minimumLatencyMs, slackMs, locked } = figures;
  const { measuredRate, transfers } = capture.timing;
  const targetMs = targetSeconds * 1000;
  const parts = [
    `target ${inMs(targetMs)}`,
    `error ${inMs(latencyMs === null ? null : latencyMs - targetMs, 3)}`,
    `ratio ${((measuredRate / playbackRate) * (1 + trim)).toFixed(7)}`,
    `trim ${(trim * 1e6).toFixed(1)} ppm`,
    `rates ${measuredRate.toFixed(2)} and ${playbackRate.toFixed(2)} Hz`,
    `burst ${inMs(toMs(transfers?.burstSeconds))}`,
    `prefetch ${inMs(toMs(playback.timing.prefetchSeconds))}`,
    `floor ${inMs(minimumLatencyMs, 0)}`,
    `slack ${inMs(slackMs)}`,
    `xruns ${playback.status?.captureXruns ?? 0} and ${playback.status?.playbackXruns ?? 0}`,
    locked ? 'locked' : 'not locked',
  ];
  return `to ${playback.connection.locator.label()}: ${parts.join(', ')}`;
}

function toMs(seconds: number | undefined): number | null {
  return seconds === undefined ? null : seconds * 1000;
}

function inMs(ms: number | null, decimals = 1): string {
  return ms === null ? 'unknown' : `${ms.toFixed(decimals)} ms`;
}
