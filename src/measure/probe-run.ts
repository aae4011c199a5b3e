import { BridgeError } from '../base/errors.js';
import type { Side } from '../base/formats.js';
import { LONGEST_ROUND_TRIP_SECONDS, PingTracker } from './ping-tracker.js';
import { PING_INTERVAL_SECONDS, ProbeSignal } from './probe-signal.js';
import type { ProbeStream } from './probe-stream.js';
import { summarise } from './summary.js';
import { TransferLog } from './transfer-log.js';
import type { Measurement, MeasureProgress } from './types.js';

const SIDES: Side[] = ['playback', 'capture'];
/** No card that errs about its rate errs by this factor; `null` and file PCMs do. */
const MOST_TIMES_REAL_TIME = 8;

/** One playing of the probe on two open streams, from the first ping to the figures. */
export class ProbeRun {
  readonly #streams: Record<Side, ProbeStream>;
  readonly #logs = { playback: new TransferLog(), capture: new TransferLog() };
  readonly #probe: ProbeSignal;
  readonly #tracker: PingTracker;
  readonly #queueFrames: number;
  readonly #seconds: number;
  readonly #startedMs: number;
  /** The first that the opening silence leaves whole. */
  readonly #firstPing: number;
  /** The probe ends before this one, even if a busy event loop lets the streams run on. */
  readonly #endPing: number;
  #nextPing: number;

  constructor(streams: Record<Side, ProbeStream>, seconds: number, queueFrames: number) {
    const { playback, capture } = streams;
    const { rate } = playback.format;
    this.#streams = streams;
    this.#queueFrames = queueFrames;
    this.#probe = new ProbeSignal(rate, capture.format.rate);
    this.#tracker = new PingTracker(this.#probe, capture.format);
    this.#firstPing = this.#nextPing = Math.ceil(queueFrames / rate / PING_INTERVAL_SECONDS);
    this.#seconds = seconds + this.#firstPing * PING_INTERVAL_SECONDS;
    this.#endPing = Math.ceil(this.#seconds / PING_INTERVAL_SECONDS);
    const loop = this.#probe.render(this.#seconds);
    capture.record();
    playback.play(loop, queueFrames);
    this.#startedMs = performance.now();
  }

  /** Takes in what the streams have done since the last call. */
  advance(): MeasureProgress {
    for (const side of SIDES) this.#streams[side].throwIfFailed();
    const fraction = Math.min(1, this.#elapsedSeconds / this.#seconds);
    this.#collect(false);
    return { fraction, pingsHeard: this.#tracker.arrivals.length };
  }

  /** Call it once the streams are closed. */
  finish(): Measurement {
    this.#collect(true);
    const { playback, capture } = this.#streams;
    const nominalRatio = capture.format.rate / playback.format.rate;
    const summary = summarise(this.#tracker.arrivals, this.#logs, nominalRatio);
    if (!summary) throw new BridgeError('NO_SIGNAL', this.#explainSilence());
    const { history, ...figures } = summary;
    const firstFrame = this.#probe.framesOf(this.#firstPing).start;
    const startSeconds = this.#logs.playback.carrying(firstFrame).seconds;
    return {
      ...figures,
      xruns: { capture: capture.xruns, playback: playback.xruns },
      pings: { sent: this.#pingsDue(summary.roundTripMs.max), heard: history.length },
      playback: playback.format,
      capture: capture.format,
      history: history.map((ping) => ({ ...ping, seconds: ping.seconds - startSeconds })),
    };
  }

  get #elapsedSeconds(): number {
    return (performance.now() - this.#startedMs) / 1000;
  }

  #collect(ended: boolean): void {
    const { playback, capture } = this.#logs;
    // The playback first, so that the capture's log reaches to every moment in it.
    for (const side of SIDES) {
      this.#logs[side].add(this.#streams[side].takeTransfers());
      this.#requireClock(side);
    }
    this.#tracker.addSound(this.#streams.capture.takeSound());
    for (; this.#nextPing < this.#endPing; this.#nextPing++) {
      const { start } = this.#probe.framesOf(this.#nextPing);
      if (start >= playback.frames) break;
      this.#tracker.expect(this.#nextPing, capture.framesBy(playback.carrying(start).seconds));
    }
    this.#tracker.search(capture.recentRate() / playback.recentRate(), ended);
  }

  #requireClock(side: Side): void {
    const { format, label } = this.#streams[side];
    const mostFrames = MOST_TIMES_REAL_TIME * this.#elapsedSeconds * format.rate;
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
    while (end < this.#endPing && this.#probe.framesOf(end + 1).start < lastFrame) end++;
    return end - this.#firstPing;
  }

  #explainSilence(): string {
    const { playback, capture } = this.#streams;
    const xruns = playback.xruns + capture.xruns;
    if (this.#tracker.arrivals.length > 0 && xruns > 0) {
      const bufferMs = Math.round((1000 * this.#queueFrames) / playback.format.rate);
      return `The probe came back, but ${xruns} xruns broke it up. Try a buffer longer than ${bufferMs} ms, or an idle machine.`;
    }
    if (this.#tracker.arrivals.length > 0) {
      return 'The probe came back, but too seldom or too unevenly to be timed. Measure for longer, raise the levels, or turn off any effect on the way.';
    }
    if (this.#logs.capture.frames === 0) {
      return `Nothing came back: ${capture.label} delivers no data. Check that its input has a signal.`;
    }
    if (this.#nextPing === this.#firstPing) {
      return `Nothing came back: ${playback.label} does not play what it is given. Check that something is connected to it.`;
    }
    const found = this.#tracker.heardAnything ? 'sound, but not the probe' : 'only zeros';
    const longestSeconds = Math.min(LONGEST_ROUND_TRIP_SECONDS, this.#seconds - 1).toFixed(1);
    return `Nothing came back within ${longestSeconds} s: ${capture.label} delivers ${found}. Connect it to ${playback.label}, and check the levels and mute switches of both in alsamixer.`;
  }
}
