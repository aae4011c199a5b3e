import { ClockEstimator } from '../../src/latency/clock-estimator.js';
import { LatencyController } from '../../src/latency/latency-controller.js';
import { seededRandom } from '../support/seeded-random.js';

const STEP_SECONDS = 0.25;

export interface Card {
  rate?: number;
  /** The crystal's error at each moment. */
  ppm?: (seconds: number) => number;
  /** How late a reading is. */
  lateSeconds?: (random: () => number) => number;
  firstFrame?: number;
}

class SimulatedCard {
  readonly clock: ClockEstimator;
  frames: number;
  trueRate: number;
  epoch = 1;

  constructor(readonly card: Card) {
    this.clock = new ClockEstimator(card.rate ?? 48000);
    this.frames = card.firstFrame ?? 0;
    this.trueRate = this.clock.nominalRate;
  }

  /** Runs for a step that ends at `now`, and reports on it. */
  advance(now: number, random: () => number) {
    this.trueRate = this.clock.nominalRate * (1 + (this.card.ppm?.(now) ?? 0) * 1e-6);
    this.frames += this.trueRate * STEP_SECONDS;
    const late = this.card.lateSeconds?.(random) ?? 50e-6 * random();
    this.clock.add({
      epoch: this.epoch,
      seconds: now + late,
      frames: Math.floor(this.frames),
      coarsenessSeconds: 0.001,
    });
  }
}

/** Two cards and a pump that obeys the controller, in simulated time. */
export class Simulation {
  readonly capture: SimulatedCard;
  readonly playback: SimulatedCard;
  readonly controller = new LatencyController();
  now = 0;
  targetSeconds = 0.03;
  jumps = 0;
  readonly #random: () => number;
  /** The captured frame that is being played. */
  #head: number;
  #ratio: number;
  #shiftSeconds = 0;

  constructor(capture: Card, playback: Card, seed = 1) {
    this.capture = new SimulatedCard(capture);
    this.playback = new SimulatedCard(playback);
    this.#random = seededRandom(seed);
    this.#head = this.capture.frames - this.targetSeconds * this.capture.trueRate;
    this.#ratio = this.capture.trueRate / this.playback.trueRate;
  }

  /** The truth, which the controller never sees. */
  get latencyMs() {
    return ((this.capture.frames - this.#head) / this.capture.trueRate) * 1000;
  }

  /** The capture loses frames without saying so. */
  loseSeconds(seconds: number) {
    this.capture.frames -= seconds * this.capture.trueRate;
  }

  /** Returns the worst of what happened meanwhile. */
  run(seconds: number) {
    const worst = { errorMs: 0, pitchPpm: 0 };
    for (const end = this.now + seconds; this.now < end; ) {
      const ratio = this.#step();
      const pitch = (ratio * this.playback.trueRate) / this.capture.trueRate - 1;
      worst.errorMs = Math.max(worst.errorMs, Math.abs(this.latencyMs - this.targetSeconds * 1e3));
      worst.pitchPpm = Math.max(worst.pitchPpm, Math.abs(pitch) * 1e6);
    }
    return worst;
  }

  #step() {
    const { capture, playback, controller } = this;
    const ratio = this.#ratio;
    this.now += STEP_SECONDS;
    capture.advance(this.now, this.#random);
    playback.advance(this.now, this.#random);
    this.#head += ratio * playback.trueRate * STEP_SECONDS;

    const position = {
      isPlaying: true,
      captureEpoch: capture.epoch,
      playbackEpoch: playback.epoch,
      head: this.#head,
      written: playback.frames,
      shiftSeconds: this.#shiftSeconds,
    };
    controller.update(this.now, this.targetSeconds, position, capture.clock, playback.clock);
    this.#ratio = (capture.clock.rate / playback.clock.rate) * (1 + controller.trim);
    if (controller.shiftSeconds !== this.#shiftSeconds) this.jumps++;
    this.#head -= (controller.shiftSeconds - this.#shiftSeconds) * capture.clock.rate;
    this.#shiftSeconds = controller.shiftSeconds;
    return ratio;
  }
}
