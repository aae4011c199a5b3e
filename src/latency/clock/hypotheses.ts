import { RATE_RANGE } from '../../base/limits.js';
import { KalmanFilter, type Measurement } from './kalman-filter.js';

/** Something that can happen to a clock between two readings. */
interface ClockEvent {
  /** Its probability at any one reading. */
  prior: number;
  /** The standard deviation of the change of rate, as a share of the rate. */
  rateShare: number;
  /** Whether the frame count takes a step too. */
  slips: boolean;
}

const CRYSTAL_EVENTS: readonly ClockEvent[] = [
  // Frames were lost, or the clock stood still.
  { prior: 1e-3, slips: true, rateShare: 0 },
  // The crystal wanders faster than the filter's process noise allows, as when it warms up.
  { prior: 1e-2, slips: false, rateShare: 20e-6 },
  // The device follows another crystal.
  { prior: 1e-3, slips: false, rateShare: 300e-6 },
  // The crystal is far off. For a sound server's sink no other event covers that.
  { prior: 1e-4, slips: true, rateShare: 3000e-6 },
];
const NEW_SAMPLE_RATE: ClockEvent = { prior: 1e-4, slips: true, rateShare: 5 };
/** The prior of each event at the first reading of an epoch, when a change is to be expected. */
const PRIOR_AT_NEW_EPOCH = 1e-2;

/** The machine is no longer overloaded, and the estimate from its noisy readings was wrong. */
const CALM_AGAIN: ClockEvent = { prior: 1e-2, slips: true, rateShare: 1000e-6 };
/** With more noise than this no innovation is large, so `CALM_AGAIN` is tried at every reading. */
const OVERLOADED_NOISE_SECONDS = 0.001;

/** The prior standard error of the rate: most crystals are within this of their claim. */
const CRYSTAL_TOLERANCE = 200e-6;
/** An innovation of more standard deviations than this starts a hypothesis for each event. */
const BRANCHING_SIGMAS = 1.5;
/** A new hypothesis is not pruned before it has seen this many readings. */
const PROBATION_READINGS = 3;

interface Hypothesis {
  filter: KalmanFilter;
  /** What it assumes to have happened. Undefined for the first one. */
  event: ClockEvent | undefined;
  readings: number;
}

/**
 * Multiple hypothesis tracking for one clock. At a large innovation the best Kalman filter branches
 * into one filter for each event that could explain it, weighted by that event's prior. The
 * likelihood of the following readings decides among them.
 */
export class Hypotheses {
  /** The most likely first. */
  #hypotheses: Hypothesis[];
  readonly #events: readonly ClockEvent[];
  readonly #claimedRate: number;
  readonly #noiseSeconds: number;

  constructor(claimedRate: number, noiseSeconds: number, first: Measurement, isRateFixed: boolean) {
    this.#events = isRateFixed ? CRYSTAL_EVENTS : [...CRYSTAL_EVENTS, NEW_SAMPLE_RATE];
    this.#claimedRate = claimedRate;
    this.#noiseSeconds = noiseSeconds;
    const filter = this.#filterAtClaimedRate(CRYSTAL_TOLERANCE, first);
    this.#hypotheses = [{ filter, event: undefined, readings: 0 }, ...this.#branch(filter, first)];
  }

  get best(): KalmanFilter {
    return (this.#hypotheses[0] as Hypothesis).filter;
  }

  /** Whether the best hypothesis is so new that the next reading may well refute it. */
  get isBestNew(): boolean {
    return (this.#hypotheses[0] as Hypothesis).readings < PROBATION_READINGS - 1;
  }

  update(measurement: Measurement): void {
    const { best } = this;
    for (const hypothesis of this.#hypotheses) {
      hypothesis.filter.update(measurement);
      hypothesis.readings++;
    }
    if (measurement.isNewEpoch || best.innovationSigmas > BRANCHING_SIGMAS) {
      this.#hypotheses.push(...this.#branch(best, measurement));
    }
    if (best.noiseSeconds > OVERLOADED_NOISE_SECONDS) {
      const filter = this.#filterAtClaimedRate(CALM_AGAIN.rateShare, measurement);
      filter.logLikelihood = best.logLikelihood + Math.log(CALM_AGAIN.prior);
      this.#hypotheses.push({ filter, event: CALM_AGAIN, readings: 0 });
    }
    this.#prune();
  }

  #filterAtClaimedRate(rateError: number, first: Measurement): KalmanFilter {
    const filter = new KalmanFilter(1 / this.#claimedRate, this.#noiseSeconds);
    filter.addRateNoise(rateError);
    filter.resetTime(first);
    return filter;
  }

  #branch(parent: KalmanFilter, latest: Measurement): Hypothesis[] {
    return this.#events.map((event) => {
      const filter = event.slips ? parent.copyAsSlipped(latest) : parent.copy();
      filter.logLikelihood += Math.log(latest.isNewEpoch ? PRIOR_AT_NEW_EPOCH : event.prior);
      filter.addRateNoise(event.rateShare);
      // The readings from before a step in both time and rate say nothing about the new rate.
      if (event.slips && event.rateShare > 0) filter.inliers = filter.inlierSeconds = 0;
      return { filter, event, readings: 0 };
    });
  }

  /** Keeps the best hypothesis, those on probation, and the best other one for each event. */
  #prune(): void {
    const ranked = this.#hypotheses.sort((a, b) => rankOf(b.filter) - rankOf(a.filter));
    const eventsKept = new Set<ClockEvent | undefined>();
    this.#hypotheses = ranked.filter(({ event, readings }, place) => {
      if (place === 0 || readings < PROBATION_READINGS) return true;
      return !eventsKept.has(event) && eventsKept.add(event);
    });
  }
}

/** The likelihood, except that a rate far outside what any device has ranks last. */
function rankOf({ frameSeconds, logLikelihood }: KalmanFilter): number {
  const rate = 1 / frameSeconds;
  const isPossible = rate > RATE_RANGE.lowest / 2 && rate < RATE_RANGE.highest * 2;
  return isPossible ? logLikelihood : -Number.MAX_VALUE;
}
