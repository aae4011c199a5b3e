import type { Side } from '../../base/formats.js';
import type { Notice } from '../../base/notice.js';
import type { PcmLocator } from '../../devices/locator/pcm-locator.js';
import type { LoopStep } from '../../latency/latency-loop.js';

type Change = NonNullable<LoopStep['change']>;

/** Says why the latency that is held has moved. */
export function targetNotice(change: Change, locators: Record<Side, PcmLocator>): Notice {
  const { cause, fromMs, toMs } = change;
  const reasons = {
    floor: () => describeFloor(change, locators),
    xruns: () => 'the sound broke up repeatedly. Ask for a latency to have it held',
    calm: () => 'the sound has been steady for a while',
    finer: () => 'the devices now allow it',
  };
  const isRaised = toMs > fromMs;
  return {
    code: isRaised ? 'LATENCY_RAISED' : 'LATENCY_LOWERED',
    message: `Latency ${isRaised ? 'raised' : 'lowered'} from ${round(fromMs)} to ${round(toMs)} ms: ${reasons[cause]()}.`,
  };
}

function describeFloor({ floor }: Change, { capture, playback }: Record<Side, PcmLocator>): string {
  const { lumpSeconds, leadSeconds, lookaheadSeconds } = floor;
  if (lookaheadSeconds > Math.max(lumpSeconds, leadSeconds)) {
    return 'resampling and a margin for late wake-ups need that much';
  }
  return lumpSeconds >= leadSeconds
    ? `the capture ${capture.label()} delivers in bursts of ${round(lumpSeconds * 1000)} ms`
    : `the playback ${playback.label()} needs its sound ${round(leadSeconds * 1000)} ms ahead`;
}

function round(ms: number): number {
  return Number(ms.toFixed(1));
}
