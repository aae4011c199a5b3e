import { LatencyLoop, type LoopStep } from '../../src/latency/latency-loop.js';
import { LatencyTarget } from '../../src/latency/latency-target.js';
import { CaptureTiming, PlaybackTiming } from '../../src/latency/stream-timing.js';
import { seededRandom } from '../support/seeded-random.js';
import { percentile } from '../support/signal/statistics.js';
import { type Card, SimulatedCard } from './simulated-card.js';

const READ_INTERVAL_SECONDS = { shortest: 0.014, scatter: 0.001 };
const TICK_SECONDS = { starting: 0.01, inDoubt: 0.05, atWork: 0.2, atRest: 1 };
const LOOKAHEAD_SECONDS = 0.002;
/** A pitch further off than this is heard as wrong. */
const ROUGH_PPM = 10_000;
/** A latency further off than this is seen as bad lip-sync. */
const OFF_MS = 20;

/** A motherboard's card. */
export const FINE: Card = { stepMs: 0.1667, jitterMs: 0.04 };

function tickSeconds({ figures, isInDoubt, isAtRest }: LoopStep): number {
  if (figures.minimumLatencyMs === null) return TICK_SECONDS.starting;
  if (isInDoubt) return TICK_SECONDS.inDoubt;
  return isAtRest ? TICK_SECONDS.atRest : TICK_SECONDS.atWork;
}

/** Two cards, the latency loop, and a pump that obeys it, in simulated time. */
export class Simulation {
  readonly capture: SimulatedCard;
  readonly playback: SimulatedCard;
  readonly captureTiming: CaptureTiming;
  readonly playbackTiming: PlaybackTiming;
  readonly target: LatencyTarget;
  now = 0;
  steps = 0;
  jumps = 0;
  /** How often the sound has faded out. */
  breaks = 0;
  /** What the pump reports as the least slack since the last step. */
  slackSeconds = 0.01;
  /** Xruns for the next step to be told of. */
  xruns = 0;
  isInterrupted = false;
  /** How fast JavaScript's clock runs. */
  systemClockSpeed = 1;
  /** Sound that the capture keeps losing. */
  loss = { seconds: 0, everySeconds: Infinity };
  /** No step is taken before this time, as when the event loop is blocked. */
  blockedUntil = 0;
  step: LoopStep | undefined;
  /** The truth, which the loop never sees. NaN while nothing plays. */
  latencyMs = Number.NaN;
  readonly #loop: LatencyLoop;
  /** The captured frame that is being played. NaN while nothing plays. */
  #head = Number.NaN;
  /** The first frame after the capture's last break, and the end of the run that the head is in. */
  #runStart: number;
  #runEnd = Infinity;
  readonly #random: () => number;
  #tickAt = 0;
  #steppedAt = 0;
  #shiftSeconds = 0;
  #nominalRates = 0;

  constructor(capture: Card, playback: Card = FINE, seed = 1, target = new LatencyTarget(30)) {
    this.target = target;
    this.#loop = new LatencyLoop(target);
    this.#random = seededRandom(seed);
    this.capture = new SimulatedCard(capture, this.#random);
    this.playback = new SimulatedCard(playback, this.#random);
    this.captureTiming = new CaptureTiming(this.capture.claimedRate, capture.kind);
    this.playbackTiming = new PlaybackTiming(this.playback.claimedRate, playback.kind);
    this.#runStart = this.capture.frames;
  }

  get isPlaying(): boolean {
    return !Number.isNaN(this.#head);
  }

  /** The capture loses frames without saying so. */
  loseSeconds(seconds: number): void {
    this.capture.lostSeconds += seconds;
  }

  /** The capture is reopened, which takes this long. */
  breakCapture(seconds: number): void {
    this.loseSeconds(seconds);
    this.capture.restart();
    this.#runStart = this.capture.frames;
    if (this.isPlaying) this.#runEnd = Math.min(this.#runEnd, this.#runStart);
  }

  /** The playback runs dry, and the pump starts it again. */
  underrun(): void {
    this.playback.restart();
    this.#fadeOut();
  }

  /** As `setLatency` does, this brings the next step forward. */
  request(latencyMs: number): void {
    this.target.request(latencyMs);
    this.#tickAt = this.now;
  }

  /** Sums up what happened meanwhile: the worst error, and the pitch's 95th percentile. */
  run(seconds: number) {
    const seen = {
      errorMs: 0,
      silentSeconds: 0,
      roughSeconds: 0,
      offSeconds: 0,
      misreportedSeconds: 0,
    };
    const pitches: number[] = [];
    let [lowestMs, highestMs, errorSum] = [Infinity, -Infinity, 0];
    for (const end = this.now + seconds; this.now < end; ) {
      const elapsed =
        READ_INTERVAL_SECONDS.shortest + READ_INTERVAL_SECONDS.scatter * this.#random();
      const pitchPpm = Math.abs(this.#advance(elapsed)) * 1e6;
      if (!this.isPlaying) {
        seen.silentSeconds += elapsed;
        continue;
      }
      if (pitchPpm > ROUGH_PPM) seen.roughSeconds += elapsed;
      seen.errorMs = Math.max(seen.errorMs, Math.abs(this.latencyMs - this.target.ms));
      if (Math.abs(this.latencyMs - this.target.ms) > OFF_MS) seen.offSeconds += elapsed;
      const reportedMs = this.step?.figures.latencyMs ?? this.latencyMs;
      if (Math.abs(this.latencyMs - reportedMs) > OFF_MS) seen.misreportedSeconds += elapsed;
      pitches.push(pitchPpm);
      errorSum += (this.latencyMs - this.target.ms) * elapsed;
      lowestMs = Math.min(lowestMs, this.latencyMs);
      highestMs = Math.max(highestMs, this.latencyMs);
    }
    const pitchPpm = percentile(pitches, 95);
    return { ...seen, pitchPpm, spanMs: highestMs - lowestMs, meanErrorMs: errorSum / seconds };
  }

  /** Returns the error of the pitch. */
  #advance(seconds: number): number {
    const { capture, playback } = this;
    this.now += seconds;
    if (this.now % this.loss.everySeconds < seconds) this.loseSeconds(this.loss.seconds);
    capture.advance(this.now, seconds);
    const playedBefore = playback.frames;
    playback.advance(this.now, seconds);
    const setpoint = this.step?.setpoint;
    const trim = setpoint && this.now - this.#steppedAt < setpoint.trimSeconds ? setpoint.trim : 0;
    const ratio = (capture.measuredRate / playback.measuredRate) * (1 + trim);
    const playedRate = ratio * playback.trueRate;
    this.#head += ratio * (playback.frames - playedBefore);
    const pitch = this.isPlaying ? playedRate / capture.truthOf(this.#head).rate - 1 : 0;

    const leastSeconds = capture.stepSeconds + playback.stepSeconds + LOOKAHEAD_SECONDS;
    if (this.#head >= this.#runEnd) this.#fadeOut();
    if (capture.frames - this.#head < leastSeconds * playedRate) {
      if (this.#runEnd === Infinity) capture.restart();
      this.#fadeOut();
    }
    const isDue = this.now >= this.#tickAt || capture.isAlarmRaised || playback.isAlarmRaised;
    if (isDue && this.now >= this.blockedUntil) this.#tick();
    this.#obey();
    if (this.isPlaying) this.latencyMs = (this.now - capture.truthOf(this.#head).seconds) * 1000;
    return pitch;
  }

  #tick(): void {
    const { capture, playback, captureTiming, playbackTiming } = this;
    for (const report of capture.reports.splice(0)) captureTiming.add(report);
    for (const report of playback.reports.splice(0)) playbackTiming.add(report);
    capture.isAlarmRaised = playback.isAlarmRaised = false;
    const status = {
      isPlaying: this.isPlaying,
      captureEpoch: this.#runEnd === Infinity ? capture.epoch : 0,
      playbackEpoch: playback.epoch,
      head: this.#head,
      written: playback.frames,
      shiftSeconds: this.#shiftSeconds,
      reports: [],
      lookaheadSeconds: LOOKAHEAD_SECONDS,
      secondsStuck: 0,
      isQuiet: false,
      captureXruns: 0,
      playbackXruns: 0,
      leastSlackSeconds: this.slackSeconds,
    };
    this.step = this.#loop.step({
      now: this.now * this.systemClockSpeed,
      capture: captureTiming,
      playback: playbackTiming,
      lookaheadSeconds: LOOKAHEAD_SECONDS,
      status,
      xruns: this.xruns,
      isInterrupted: this.isInterrupted,
    });
    this.xruns = 0;
    capture.measuredRate = captureTiming.measuredRate;
    playback.measuredRate = this.step.setpoint.playbackRate;
    this.steps++;
    this.#steppedAt = this.now;
    this.#tickAt = this.now + tickSeconds(this.step);
  }

  #obey(): void {
    const { capture, playback, now } = this;
    const { targetSeconds = 0, shiftSeconds = 0 } = this.step?.setpoint ?? {};
    const nominalRates = this.captureTiming.nominalRate / this.playbackTiming.nominalRate;
    if (targetSeconds === 0 || nominalRates !== this.#nominalRates) this.#fadeOut();
    this.#nominalRates = nominalRates;
    if (this.isPlaying && shiftSeconds !== this.#shiftSeconds) {
      this.#head -= (shiftSeconds - this.#shiftSeconds) * capture.measuredRate;
      if (this.#head < this.#runStart || this.#runEnd < Infinity) this.#fadeOut();
      else this.jumps++;
    } else if (!this.isPlaying && targetSeconds > 0 && capture.isSettled && playback.isSettled) {
      const error = capture.anchorLateSeconds(now) - playback.anchorLateSeconds(now);
      const head = capture.frames - (targetSeconds + error) * capture.measuredRate;
      if (head >= this.#runStart && capture.lostSeconds === 0) this.#head = head;
    }
    this.#shiftSeconds = shiftSeconds;
  }

  #fadeOut(): void {
    if (this.isPlaying) this.breaks++;
    this.#head = this.latencyMs = Number.NaN;
    this.#runEnd = Infinity;
  }
}
