import type { Side, StreamFormat } from '../base/formats.js';
import type { PcmLocator } from '../devices/locator/pcm-locator.js';
import type { PcmFormat, PcmRequest } from '../native/pcm.js';
import { type NativePcmWorker, pumpAddon } from '../native/pump.js';
import { type Problem, problemCode } from '../pcm/open-error.js';
import { nowSeconds, TICK_SECONDS } from './timing.js';

export const CLOSE_PATIENCE_SECONDS = 0.5;
const OPEN_PATIENCE_SECONDS = 5;
/** No real device runs this much faster than it says, even one that claims 8 kHz for 192. */
const IMPOSSIBLE_SPEED = 25;

/** A device is busy until its thread has closed it, so nothing is opened while one closes. */
const closingSince = new Map<NativePcmWorker, number>();

export function isAnyDeviceClosing(): boolean {
  for (const [device, since] of closingSince) {
    const isDone = device.phase() === 'closed' || device.phase() === 'failed';
    if (isDone || nowSeconds() - since > CLOSE_PATIENCE_SECONDS) closingSince.delete(device);
  }
  return closingSince.size > 0;
}

/** Why a side has no sound. It lasts until sound moves again, whatever is opened meanwhile. */
export type Outage = Problem | 'no-data';

type Wishes = Omit<PcmRequest, 'name' | 'side'>;

interface Attempt {
  device: NativePcmWorker;
  /** The first is being tried. */
  names: string[];
  firstProblem: Problem | undefined;
}

/** The device of one side: opens whatever the locator stands for now, as often as it takes. */
export class Port {
  readonly locator: PcmLocator;
  readonly side: Side;
  outage: Outage | undefined;
  /** Of the device that was open last. */
  format: (PcmFormat & { pcm: string }) | undefined;
  #device: NativePcmWorker | undefined;
  #attempt: Attempt | undefined;
  #triedAt = -Infinity;
  #askedPeriodSeconds = 0;

  constructor(locator: PcmLocator, side: Side) {
    this.locator = locator;
    this.side = side;
  }

  get isOpen(): boolean {
    return this.#device !== undefined;
  }

  /** Whether the first attempt is still to end. */
  get isUntried(): boolean {
    return !this.format && !this.outage;
  }

  get isWorking(): boolean {
    return this.#device?.phase() === 'open';
  }

  get periodSeconds(): number {
    return this.format ? this.format.periodFrames / this.format.rate : 0;
  }

  get tickSeconds(): number {
    const isWaitingForThread = this.#attempt
      ? this.outage !== 'unresponsive'
      : isAnyDeviceClosing();
    if (isWaitingForThread) return TICK_SECONDS.brisk;
    if (!this.isOpen) return TICK_SECONDS.waiting;
    return this.outage ? TICK_SECONDS.watchful : TICK_SECONDS.resting;
  }

  /** The longest usual time between two moves of the pointer, once its coarseness is known. */
  gapSeconds(coarsenessSeconds: number | undefined): number | undefined {
    if (coarsenessSeconds === undefined) return undefined;
    return Math.max(this.periodSeconds, coarsenessSeconds);
  }

  streamFormat(): StreamFormat | undefined {
    if (!this.format) return undefined;
    const { pcm, format, rate, channels, periodFrames, bufferFrames } = this.format;
    return { pcm, format, rate, channels, periodFrames, bufferFrames };
  }

  /** Call it on each tick while the port is not open. Returns the device once it is. */
  pursue(now: number, wishes: () => Wishes): NativePcmWorker | undefined {
    const attempt = this.#attempt;
    if (!attempt) {
      // A little early, so that a tick that was planned for the retry does not just miss it.
      if (now - this.#triedAt < 0.8 * TICK_SECONDS.waiting || isAnyDeviceClosing())
        return undefined;
      this.#triedAt = now;
      this.#try(this.locator.candidates(), undefined, wishes);
      return undefined;
    }

    const { device, names, firstProblem } = attempt;
    const phase = device.phase();
    if (phase === 'opening') {
      if (now - this.#triedAt > OPEN_PATIENCE_SECONDS) this.outage = 'unresponsive';
      return undefined;
    }
    this.#attempt = undefined;
    if (phase === 'failed') {
      device.close();
      this.#try(names.slice(1), moreTelling(firstProblem, device.failure()), wishes);
      return undefined;
    }
    const pcm = names[0] as string;
    this.locator.opened(pcm);
    this.format = { ...device.format(), pcm };
    this.#device = device;
    return device;
  }

  /** What ended the open device, if anything did. `frames` is how many it has moved so far. */
  breakdown(now: number, frames: number): Problem | undefined {
    if (this.#device?.phase() === 'failed') return this.#device.failure();
    const mostFrames = IMPOSSIBLE_SPEED * (this.format?.rate ?? 0) * (now - this.#triedAt);
    return frames > mostFrames ? 'unclocked' : undefined;
  }

  /** Whether opening anew would give a shorter period than the one that is in the way. */
  couldShortenPeriod(wantedSeconds: number, coarsenessSeconds: number): boolean {
    if (!this.isOpen || !this.format || wantedSeconds >= this.#askedPeriodSeconds) return false;
    const shortest = Math.max(wantedSeconds, this.format.shortestPeriodFrames / this.format.rate);
    const isCoarseByPeriod = Math.abs(coarsenessSeconds / this.periodSeconds - 1) < 0.3;
    return isCoarseByPeriod && shortest < 0.8 * this.periodSeconds;
  }

  close(): void {
    const device = this.#device ?? this.#attempt?.device;
    this.#device = this.#attempt = undefined;
    if (!device) return;
    device.close();
    closingSince.set(device, nowSeconds());
  }

  #try(names: string[], firstProblem: Problem | undefined, wishes: () => Wishes): void {
    const name = names[0];
    if (name === undefined) {
      this.outage = firstProblem ?? 'absent';
      return;
    }
    const request = { ...wishes(), name, side: this.side };
    this.#askedPeriodSeconds = request.periodSeconds;
    try {
      this.#attempt = { device: new (pumpAddon().PcmWorker)(request), names, firstProblem };
    } catch (error) {
      // The process is out of threads or descriptors, which may pass.
      this.outage = { stage: 'open', errno: 0, reason: (error as Error).message, offers: '' };
    }
  }
}

/** The first failure is the one that matters, unless a later one is worth waiting out. */
function moreTelling(first: Problem | undefined, later: Problem): Problem {
  const isBusy = (problem: Problem): boolean => problemCode(problem) === 'DEVICE_BUSY';
  return first && (isBusy(first) || !isBusy(later)) ? first : later;
}
