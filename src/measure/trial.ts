import { setTimeout as sleep } from 'node:timers/promises';
import { BridgeError } from '../base/errors.js';
import { printable } from '../base/text.js';
import type { Bridge, BridgeStats } from '../bridge/types.js';
import type { Trial } from './tune.js';

const TICK_MS = 100;
/** The slack looks back a second, and the floor is learnt within one: neither counts the start. */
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
    held: xruns === 0 && seen.every(({ state }) => state === 'running'),
  };
}

async function awaitSound(bridge: Bridge): Promise<void> {
  const { targetLatencyMs, capture } = bridge.stats();
  for (let waitedMs = 0; waitedMs < START_PATIENCE_MS + targetLatencyMs; waitedMs += TICK_MS) {
    if ((await nextStats(bridge)).signal !== 'none') return;
  }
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
