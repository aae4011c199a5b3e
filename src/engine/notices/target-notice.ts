import type { Side } from '../../base/formats.js';
import type { Notice } from '../../base/notice.js';
import { ownStreams, type ServerNode } from '../../desktop/server-state.js';
import { askServer, stateOf } from '../../desktop/server-watch.js';
import { candidateOf, serverEndOf } from '../../devices/names/candidate.js';
import { softwareBehind } from '../../devices/names/pcm-names.js';
import { prefetchSeconds } from '../../latency/floor/budget.js';
import type { LoopStep } from '../../latency/latency-loop.js';
import type { PcmConnection } from '../../pcm/connection.js';

type Change = NonNullable<LoopStep['change']>;
type Connections = Record<Side, PcmConnection>;

const REASONS = {
  xruns: 'the sound broke up repeatedly. Ask for a latency to have it held',
  calm: 'the sound has been steady for a while',
  finer: 'the devices now allow it',
};

/** Says why the latency that is held has moved. */
export async function targetNotice(change: Change, connections: Connections): Promise<Notice> {
  const { cause, fromMs, toMs } = change;
  const reason = cause === 'floor' ? await describeFloor(change, connections) : REASONS[cause];
  const isRaised = toMs > fromMs;
  return {
    code: isRaised ? 'LATENCY_RAISED' : 'LATENCY_LOWERED',
    message: `Latency ${isRaised ? 'raised' : 'lowered'} from ${round(fromMs)} to ${round(toMs)} ms: ${reason}.`,
  };
}

async function describeFloor(
  { floor }: Change,
  { capture, playback }: Connections,
): Promise<string> {
  const { burstSeconds, delaySeconds } = floor.capture;
  const captureSeconds = burstSeconds + delaySeconds;
  const playbackSeconds = prefetchSeconds(floor.playback);
  if (floor.lookaheadSeconds > Math.max(captureSeconds, playbackSeconds)) {
    return 'resampling and a margin for late wake-ups need that much';
  }
  if (captureSeconds >= playbackSeconds) {
    const subject = `the capture ${capture.locator.label()}`;
    return burstSeconds >= delaySeconds
      ? `${subject} delivers in bursts of ${round(burstSeconds * 1000)} ms`
      : `${subject} delivers its sound ${round(captureSeconds * 1000)} ms late`;
  }
  const subject = `the playback ${playback.locator.label()}`;
  const ms = round(playbackSeconds * 1000);
  return (await playsToBluetooth(playback.format?.pcm ?? ''))
    ? `${subject} goes to Bluetooth, which delays the sound by ${ms} ms. For less, use a wired output`
    : `${subject} needs its sound ${ms} ms ahead`;
}

function round(ms: number): number {
  return Number(ms.toFixed(1));
}

/** Whether an open playback of this process ends in a Bluetooth device. Never rejects. */
export async function playsToBluetooth(pcm: string): Promise<boolean> {
  if (!serverEndOf(candidateOf(pcm, 'playback'), 'playback')) {
    return softwareBehind(pcm) === 'bluealsa';
  }
  const state = stateOf(await askServer({ isInBackground: true }));
  const players = state ? ownStreams(state, 'playback') : [];
  return players.some(({ outputs }) => outputs.some(isBluetooth));
}

function isBluetooth({ name, properties }: ServerNode): boolean {
  return name.startsWith('bluez_') || /^bluez/.test(properties['device.api'] ?? '');
}
