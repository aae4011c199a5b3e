import { setTimeout as sleep } from 'node:timers/promises';
import { BridgeError } from '../base/errors.js';
import { printable } from '../base/text.js';
import type { Bridge, BridgeStats } from '../bridge/types.js';

/** How one latency fared. */
export interface Trial {
  /** What was asked for. */
  requestedMs: number;
  /** What the bridge held: more, if the devices cannot go that low. */
  latencyMs: number;
  /** The lowest safe latency of the devices, as they were opened for this trial. */
  minimumLatencyMs: number | null;
  xruns: number;
  /** The least time that was left before an underrun. Null if the playback never had to wait. */
  slackMs: number | null;
  /** The sound ran throughout, with no xrun. */
  held: boolean;
}

export interface Tuning {
  /** The lowest latency that held with slack to spare, and is above every one that did not. */
  recommendedMs: number | null;
  trials: Trial[];
}

const FALLING_MS = [100, 60, 40, 30, 20, 15, 10, 7, 5, 3, 2, 1];
/** For when the first of those is too low already. */
const RISING_MS = [200, 500, 1000];
/** With less slack than this, the machine's first busy moment is an xrun. */
const SPARE_SLACK_MS = 2;

/** Whether a latency held, with slack to spare. */
export function isSafe({ held, slackMs }: Trial): boolean {
  return held && (slackMs === null || slackMs >= SPARE_SLACK_MS);
}

/**
 * Tries falling latencies until one is not safe, or the devices can go no lower. Whatever broke
 * that one would break a lower one too, so a lower one that happened to hold would prove nothing.
 */
export async function tune(tryLatency: (latencyMs: number) => Promise<Trial>): Promise<Tuning> {
  const trials: Trial[] = [];
  for (const latencyMs of FALLING_MS) {
    const trial = await tryLatency(latencyMs);
    trials.push(trial);
    if (!isSafe(trial) || trial.latencyMs > latencyMs) break;
  }
  const recommend = (): number | null => {
    const unsafeMs = Math.max(...trials.filter((trial) => !isSafe(trial)).map(latencyOf));
    const safeMs = trials.map(latencyOf).filter((latencyMs) => latencyMs > unsafeMs);
    return safeMs.length > 0 ? Math.ceil(Math.min(...safeMs)) : null;
  };
  for (const latencyMs of RISING_MS) {
    const isNew = trials.every((trial) => trial.latencyMs < latencyMs);
    if (recommend() === null && isNew) trials.push(await tryLatency(latencyMs));
  }
  return { recommendedMs: recommend(), trials };
}

function latencyOf({ latencyMs }: Trial): number {
  return latencyMs;
}

const TICK_MS = 100;
/** Ticks that do not count: the slack covers the last second, and the floor takes one to learn. */
const SETTLE_TICKS = 12;
/** Beyond the latency itself, how long the sound may take to start. */
const START_PATIENCE_MS = 5000;

/** Watches a bridge that has just started. `onProgress` gets a fraction from 0 to 1. */
export async function observeTrial(
  bridge: Bridge,
  seconds: number,
  onProgress: (fraction: number) => void,
): Promise<Trial> {
  await awaitSound(bridge);
  const ticks = SETTLE_TICKS + Math.ceil((seconds * 1000) / TICK_MS);
  const seen: BridgeStats[] = [];
  for (let tick = 1; tick <= ticks; tick++) {
    const stats = await nextStats(bridge);
    if (tick >= SETTLE_TICKS) seen.push(stats);
    onProgress(tick / ticks);
  }
  const [first, last] = [seen[0], seen.at(-1)] as [BridgeStats, BridgeStats];
  const xruns = countXruns(last) - countXruns(first);
  const slacksMs = seen.flatMap(({ slackMs }) => slackMs ?? []);
  return {
    requestedMs: last.requestedLatencyMs,
    latencyMs: last.targetLatencyMs,
    minimumLatencyMs: last.minimumLatencyMs,
    xruns,
    slackMs: slacksMs.length > 0 ? Math.min(...slacksMs) : null,
    held: xruns === 0 && last.latencyMs !== null && seen.every(({ state }) => state === 'running'),
  };
}

/** Through a sound server, the playing can begin seconds after the capture has delivered. */
async function awaitSound(bridge: Bridge): Promise<void> {
  const { targetLatencyMs, capture } = bridge.stats();
  let hasDelivered = false;
  for (let waitedMs = 0; waitedMs < START_PATIENCE_MS + targetLatencyMs; waitedMs += TICK_MS) {
    const { signal, latencyMs } = await nextStats(bridge);
    hasDelivered ||= signal !== 'none';
    if (hasDelivered && latencyMs !== null) return;
  }
  if (hasDelivered) return;
  throw new BridgeError(
    'NO_SIGNAL',
    `${printable(capture.pcm)} delivers no data, so there is nothing to tune. Check that its input has a signal.`,
  );
}

async function nextStats(bridge: Bridge): Promise<BridgeStats> {
  await sleep(TICK_MS);
  if (bridge.state === 'stopped') throw new BridgeError('STOPPED', 'The tuning was stopped.');
  return bridge.stats();
}

function countXruns({ xruns }: BridgeStats): number {
  return xruns.capture + xruns.playback;
}
