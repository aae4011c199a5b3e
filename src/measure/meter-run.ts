import { BridgeError } from '../base/errors.js';
import type { Side } from '../base/formats.js';
import { nowSeconds } from '../base/time.js';
import type { MeterStream } from './meter-stream.js';
import { PING_INTERVAL_SECONDS, PingSignal } from './ping-signal.js';
import { LONGEST_ROUND_TRIP_SECONDS, PingTracker } from './ping-tracker.js';
import { summarise } from './summary.js';
import { TransferLog } from './transfer-log.js';
import type { Figures, MeasureProgress } from './types.js';

/** What is known of a run whose pings could not be timed. */
export interface FailedRun extends Pick<Figures, 'xruns' | Side> {
  /** The cause and the way out. */
  failure: string;
}

const SIDES: Side[] = ['playback', 'capture'];
/** No card that errs about its rate errs by this factor; `null` and file PCMs do. */
const MOST_TIMES_REAL_TIME = 8;
/** Three pings in a row take 0.6 s, so xruns this frequent can hide a cable that works. */
const RUINOUS_XRUNS_PER_SECOND = 1;

/** One run of the meter on two open streams, from their start to the figures. */
export class MeterRun {
  readonly #streams: Record<Side, MeterStream>;
  readonly #logs = { playback: new TransferLog(), capture: new TransferLog() };
  readonly #pings: PingSignal;
  readonly #tracker: PingTracker;
  readonly #queueFrames: number;
  readonly #startedSeconds: number;
  /** The part of the run that counts. Until `begin` it is empty. */
  #counted = { firstPing: 0, endPing: 0, fromSeconds: 0, seconds: Number.POSITIVE_INFINITY };
  #earlierXruns = { playback: 0, capture: 0 };
  #nextPing = 0;

  /** Starts the streams. */
  constructor(streams: Record<Side, MeterStream>, queueFrames: number) {
    const { playback, capture } = streams;
    this.#streams = streams;
    this.#queueFrames = queueFrames;
    this.#pings = new PingSignal(playback.format.rate, capture.format.rate);
    this.#tracker = new PingTracker(this.#pings, capture.format);
    const loop = this.#pings.render();
    capture.record();
    playback.play(loop, queueFrames);
    this.#startedSeconds = nowSeconds();
  }

  /** Counts pings and xruns from now on, so that the wait for real-time priority is left out. */
  begin(seconds: number): void {
    const { playback, capture } = this.#streams;
    this.#collect(false);
    // The playback starts with silence in place of its first `queueFrames`.
    const writtenFrames = Math.max(this.#queueFrames, this.#logs.playback.frames);
    const firstPing = Math.ceil(writtenFrames / playback.format.rate / PING_INTERVAL_SECONDS);
    const playedSeconds = (writtenFrames - this.#queueFrames) / playback.format.rate;
    this.#counted = {
      firstPing,
      endPing: firstPing + Math.ceil(seconds / PING_INTERVAL_SECONDS),
      fromSeconds: nowSeconds(),
      seconds: seconds + firstPing * PING_INTERVAL_SECONDS - playedSeconds,
    };
    this.#nextPing = firstPing;
    this.#earlierXruns = { playback: playback.xruns, capture: capture.xruns };
  }

  /** Takes in what the streams have done since the last call. */
  advance(): MeasureProgress {
    for (const side of SIDES) this.#streams[side].throwIfFailed();
    const { fromSeconds, seconds } = this.#counted;
    const fraction = Math.min(1, (nowSeconds() - fromSeconds) / seconds);
    this.#collect(false);
    return { fraction, pingsHeard: this.#tracker.arrivals.length };
  }

  /** Call it once the streams are closed. */
  finish(): Figures | FailedRun {
    this.#collect(true);
    const { playback, capture } = this.#streams;
    const xruns = {
      capture: capture.xruns - this.#earlierXruns.capture,
      playback: playback.xruns - this.#earlierXruns.playback,
    };
    const streams = { xruns, playback: playback.format, capture: capture.format };
    const nominalRatio = capture.format.rate / playback.format.rate;
    const summary = summarise(this.#tracker.arrivals, this.#logs, nominalRatio);
    if (!summary) return { ...streams, failure: this.#explainFailure(xruns) };
    const { history, ...figures } = summary;
    const firstFrame = this.#pings.framesOf(this.#counted.firstPing).start;
    const startSeconds = this.#logs.playback.carrying(firstFrame).seconds;
    return {
      ...figures,
      ...streams,
      pings: { sent: this.#pingsDue(summary.roundTripMs.max), heard: history.length },
      history: history.map((ping) => ({ ...ping, seconds: ping.seconds - startSeconds })),
    };
  }

  #collect(ended: boolean): void {
    const { playback, capture } = this.#logs;
    // The playback first, so that the capture's log reaches to every moment in it.
    for (const side of SIDES) {
      this.#logs[side].add(this.#streams[side].takeTransfers());
      this.#requireClock(side);
    }
    this.#tracker.addSound(this.#streams.capture.takeSound());
    for (; this.#nextPing < this.#counted.endPing; this.#nextPing++) {
      const { start } = this.#pings.framesOf(this.#nextPing);
      if (start >= playback.frames) break;
      this.#tracker.expect(this.#nextPing, capture.framesBy(playback.carrying(start).seconds));
    }
    this.#tracker.search(capture.recentRate() / playback.recentRate(), ended);
  }

  #requireClock(side: Side): void {
    const { format, label } = this.#streams[side];
    const mostFrames = MOST_TIMES_REAL_TIME * (nowSeconds() - this.#startedSeconds) * format.rate;
    if (this.#logs[side].frames <= mostFrames + 2 * format.bufferFrames) return;
    throw new BridgeError(
      'NO_SIGNAL',
      `Nothing came back: the ${side} ${label} has no clock, and runs as fast as it is asked to. Name a sound card.`,
    );
  }

  /** How many pings went out early enough to be back before the end. */
  #pingsDue(roundTripMs: number): number {
    const { playback, capture } = this.#logs;
    const latestSeconds = capture.carrying(capture.frames - 1).seconds - roundTripMs / 1000;
    const lastFrame = playback.framesBy(latestSeconds);
    let end = (this.#tracker.arrivals.at(-1)?.ping ?? 0) + 1;
    while (end < this.#counted.endPing && this.#pings.framesOf(end + 1).start < lastFrame) end++;
    return end - this.#counted.firstPing;
  }

  #explainFailure(xruns: Record<Side, number>): string {
    const { playback, capture } = this.#streams;
    const { firstPing, seconds } = this.#counted;
    const wasHeard = this.#tracker.arrivals.length > 0;
    const xrunCount = xruns.playback + xruns.capture;
    if (this.#logs.capture.frames === 0 && xruns.capture === 0) {
      return `Nothing came back: ${capture.label} delivers no data. Check that its input has a signal.`;
    }
    if (xrunCount >= (wasHeard ? 1 : RUINOUS_XRUNS_PER_SECOND * seconds)) {
      const bufferMs = Number(((1000 * this.#queueFrames) / playback.format.rate).toFixed(1));
      return `Xruns broke the pings up: ${xruns.playback} in playback, ${xruns.capture} in capture. Try a buffer longer than ${bufferMs} ms, a shorter period, or an idle machine.`;
    }
    if (wasHeard) {
      return 'The pings came back, but too seldom or too unevenly to be timed. Measure for longer, raise the levels, or turn off any effect on the way.';
    }
    if (this.#nextPing === firstPing) {
      return `Nothing came back: ${playback.label} does not play what it is given. Check that something is connected to it.`;
    }
    const found = this.#tracker.heardAnything ? 'sound, but not the pings' : 'only zeros';
    const longestSeconds = Math.min(LONGEST_ROUND_TRIP_SECONDS, seconds - 1).toFixed(1);
    return `Nothing came back within ${longestSeconds} s: ${capture.label} delivers ${found}. Connect it to ${playback.label}, and check the levels and mute switches of both in alsamixer.`;
  }
}
