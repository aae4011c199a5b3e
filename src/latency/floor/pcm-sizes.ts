// The period and the buffer that each side is opened with, and when other sizes are worth a reopen.
import { clamp } from '../../base/clamp.js';
import type { PcmFormat } from '../../native/pcm.js';
import type { Transfers } from './transfer-meter.js';

export interface PcmSizes {
  periodSeconds: number;
  /** If the PCM is a sound server's. PipeWire runs its whole graph at the shortest that is asked. */
  serverPeriodSeconds: number;
  bufferSeconds: number;
}

/** What is known about a PCM that is open. */
export interface OpenPcm {
  format: PcmFormat & { pcm: string };
  transfers: Transfers;
}

const USUAL_RATE = 48000;
const SHORTEST_PERIOD_FRAMES = 64;
/** A playback's interrupts do not wake the pump, so a longer period would save nothing. */
const LONGEST_HARDWARE_PERIOD_FRAMES = 256;
/** PipeWire's own default. */
const LONGEST_SERVER_PERIOD_FRAMES = 1024;
/** A server needs its sound this many periods ahead. */
const SERVER_PREFETCH_PERIODS = 2;
/** A shorter period would have the whole graph wake more often than a latency is worth. */
const SHORTEST_FITTED_SERVER_PERIOD_FRAMES = 128;
/** The latency in periods. In 30 ms, one side on a server fits 512 frames, and the other then 256. */
const PERIODS_IN_LATENCY = { hardware: 5, server: 2.8, secondServer: 4.5 };

/** Large, since only what is in them counts as delay, and a capture's then outlasts a stall. */
const CAPTURE_BUFFER_SECONDS = 1;
const PLAYBACK_BUFFER_SECONDS = 0.4;
/**
 * snd-usb-audio keeps up to 18 ms in flight, but no more than the buffer holds. A queue that takes
 * more than `mostShare` of the latency is cut down with a buffer of `bufferShare`.
 */
const USB_QUEUE = { longestSeconds: 0.025, mostShare: 0.62, bufferShare: 0.45, fewestPeriods: 4 };

/** The power of two, in frames, that fits so many times in the latency. */
function periodSeconds(latencyMs: number, periods: number, longestFrames: number): number {
  const frames = 2 ** Math.floor(Math.log2(((latencyMs / 1000) * USUAL_RATE) / periods));
  return clamp(frames, SHORTEST_PERIOD_FRAMES, longestFrames) / USUAL_RATE;
}

/** Whether the bursts are whole periods, and asking for `wanted` would give a shorter period. */
function couldShortenPeriod({ format, transfers }: OpenPcm, asked: PcmSizes, wanted: PcmSizes) {
  const key = format.isServer ? 'serverPeriodSeconds' : 'periodSeconds';
  const present = format.periodFrames / format.rate;
  const shortest = Math.max(wanted[key], format.shortestPeriodFrames / format.rate);
  const movesByPeriods = Math.abs(transfers.burstSeconds / present - 1) < 0.3;
  return wanted[key] < asked[key] && movesByPeriods && shortest < 0.8 * present;
}

/** What the branches of a capture need of it. */
export interface CaptureNeeds {
  /** The lowest that any of them asks for. */
  latencyMs: number;
  readIntervalSeconds: number;
}

export class CaptureSizer {
  #asked: PcmSizes | undefined;
  /** The highest latency at which a long cycle left too little for the rest. */
  #crampedAtMs = 0;

  /**
   * For each open. `suitsLongCycle`: it is a PipeWire source that adds little to its cycle. A longer
   * cycle then saves a quarter of the route's wake-ups.
   */
  choose(needs: CaptureNeeds, suitsLongCycle = false): PcmSizes {
    this.#asked = captureSizes(needs, suitsLongCycle && needs.latencyMs > this.#crampedAtMs);
    return this.#asked;
  }

  /** For when the floor is above the request. Says whether a reopen would lower it. */
  review(needs: CaptureNeeds, open: OpenPcm): 'keep' | 'reopen' {
    const asked = this.#asked;
    if (!asked || !couldShortenPeriod(open, asked, captureSizes(needs, false))) return 'keep';
    this.#crampedAtMs = Math.max(this.#crampedAtMs, needs.latencyMs);
    return 'reopen';
  }
}

function captureSizes(
  { latencyMs, readIntervalSeconds }: CaptureNeeds,
  hasLongCycle: boolean,
): PcmSizes {
  const periods = PERIODS_IN_LATENCY[hasLongCycle ? 'server' : 'secondServer'];
  return {
    periodSeconds: readIntervalSeconds,
    serverPeriodSeconds: periodSeconds(latencyMs, periods, LONGEST_SERVER_PERIOD_FRAMES),
    bufferSeconds: CAPTURE_BUFFER_SECONDS,
  };
}

/** What a branch needs of its playback. */
export interface PlaybackNeeds {
  latencyMs: number;
  /** The capture comes in a server's cycles too, and they take a share of the latency. */
  hasCaptureCycles: boolean;
}

/** What the opens of one PCM have shown. */
interface Lessons {
  pcm: string;
  /** The floor without a server's own periods: its headroom, the capture and the margin. */
  besidePeriodsSeconds: number;
  /** The delay with a large buffer, while a small one may shorten it. Otherwise 0. */
  queueSeconds: number;
  /** The rest of the floor at that time. */
  restSeconds: number;
  isDelayFixed: boolean;
}

function noLessons(pcm: string): Lessons {
  return { pcm, besidePeriodsSeconds: 0, queueSeconds: 0, restSeconds: 0, isDelayFixed: false };
}

/** Starts with the sizes that cost least, and gives them up only where the latency needs it. */
export class PlaybackSizer {
  #asked: PcmSizes | undefined;
  #lessons = noLessons('');

  /** For each open. */
  choose(needs: PlaybackNeeds, pcm: string): PcmSizes {
    this.#asked = playbackSizes(needs, pcm === this.#lessons.pcm ? this.#lessons : noLessons(pcm));
    return this.#asked;
  }

  /** Learns from the open PCM and the tight floor, and says whether other sizes are worth a break. */
  review(needs: PlaybackNeeds, floorMs: number, open: OpenPcm): 'keep' | 'reopen' {
    const asked = this.#asked;
    if (!asked) return 'keep';
    this.#learn(floorMs, open, asked);
    const wanted = playbackSizes(needs, this.#lessons);
    if (hasSmallBuffer(wanted) !== hasSmallBuffer(asked)) return 'reopen';
    if (floorMs <= needs.latencyMs) return 'keep';
    const isWorthIt =
      wanted.bufferSeconds < 0.8 * asked.bufferSeconds || couldShortenPeriod(open, asked, wanted);
    return isWorthIt ? 'reopen' : 'keep';
  }

  #learn(floorMs: number, open: OpenPcm, asked: PcmSizes): void {
    const { format, transfers } = open;
    if (format.pcm !== this.#lessons.pcm) this.#lessons = noLessons(format.pcm);
    const lessons = this.#lessons;
    if (format.isServer) {
      lessons.besidePeriodsSeconds =
        floorMs / 1000 - SERVER_PREFETCH_PERIODS * transfers.burstSeconds;
    } else if (hasSmallBuffer(asked)) {
      lessons.isDelayFixed ||= transfers.delaySeconds > 0.85 * lessons.queueSeconds;
    } else {
      const couldBeQueue = transfers.delaySeconds <= USB_QUEUE.longestSeconds;
      lessons.queueSeconds = couldBeQueue ? transfers.delaySeconds : 0;
      lessons.restSeconds = floorMs / 1000 - transfers.delaySeconds;
    }
  }
}

/** The usual one, or a shorter one if the latency needs that and can be reached by it. */
function serverPeriodSeconds(
  { latencyMs, hasCaptureCycles }: PlaybackNeeds,
  lessons: Lessons,
): number {
  const periods = PERIODS_IN_LATENCY[hasCaptureCycles ? 'secondServer' : 'server'];
  const usual = periodSeconds(latencyMs, periods, LONGEST_SERVER_PERIOD_FRAMES);
  const leftMs = latencyMs - lessons.besidePeriodsSeconds * 1000;
  const shortestMs = (1000 * SHORTEST_FITTED_SERVER_PERIOD_FRAMES) / USUAL_RATE;
  if (leftMs < SERVER_PREFETCH_PERIODS * shortestMs) return usual;
  return Math.min(
    usual,
    periodSeconds(leftMs, SERVER_PREFETCH_PERIODS, LONGEST_SERVER_PERIOD_FRAMES),
  );
}

function playbackSizes(needs: PlaybackNeeds, lessons: Lessons): PcmSizes {
  const { queueSeconds, restSeconds, isDelayFixed } = lessons;
  const sizes = {
    periodSeconds: periodSeconds(
      needs.latencyMs,
      PERIODS_IN_LATENCY.hardware,
      LONGEST_HARDWARE_PERIOD_FRAMES,
    ),
    serverPeriodSeconds: serverPeriodSeconds(needs, lessons),
    bufferSeconds: PLAYBACK_BUFFER_SECONDS,
  };
  const period = SHORTEST_PERIOD_FRAMES / USUAL_RATE;
  const leftSeconds = needs.latencyMs / 1000 - restSeconds;
  // Behind a capture with large bursts, the latency will be higher than was asked.
  const isWithinReach = leftSeconds >= USB_QUEUE.fewestPeriods * period;
  const latencySeconds = Math.max(
    needs.latencyMs / 1000,
    isWithinReach ? 0 : restSeconds / (1 - USB_QUEUE.bufferShare),
  );
  const roomSeconds = isWithinReach ? leftSeconds : Infinity;
  const longestQueueSeconds = Math.min(USB_QUEUE.mostShare * latencySeconds, roomSeconds);
  if (isDelayFixed || queueSeconds <= longestQueueSeconds) return sizes;

  const periods = Math.floor(
    Math.min(USB_QUEUE.bufferShare * latencySeconds, roomSeconds) / period,
  );
  // Half a period more, since the buffer is rounded down to whole periods.
  const bufferSeconds = (Math.max(periods, USB_QUEUE.fewestPeriods) + 0.5) * period;
  return bufferSeconds < queueSeconds ? { ...sizes, periodSeconds: period, bufferSeconds } : sizes;
}

function hasSmallBuffer({ bufferSeconds }: PcmSizes): boolean {
  return bufferSeconds < PLAYBACK_BUFFER_SECONDS;
}
