import { RATE_RANGE } from '../../base/limits.js';
import { ClockLine, type Observation } from './clock-line.js';

/** Something that can happen to a clock between two readings. */
interface Change {
  /** How likely it is at any reading. */
  chance: number;
  /** By about what share the rate changes. */
  rateShare: number;
}

/** A change whose line starts from the leader's. */
interface Departure extends Change {
  chanceAtNewEpoch: number;
  /** Whether the line breaks off, and goes on from the reading. */
  slips: boolean;
}

const CHANGES_OF_A_CRYSTAL: readonly Departure[] = [
  // Frames were lost, or the clock stood still.
  { chance: 1e-3, chanceAtNewEpoch: 0.1, slips: true, rateShare: 0 },
  // The crystal wanders faster than most.
  { chance: 1e-2, chanceAtNewEpoch: 1e-2, slips: false, rateShare: 20e-6 },
  // It is another crystal.
  { chance: 1e-3, chanceAtNewEpoch: 1e-2, slips: false, rateShare: 300e-6 },
  // It is one that is far off.
  { chance: 1e-4, chanceAtNewEpoch: 1e-2, slips: true, rateShare: 3000e-6 },
];
const ANOTHER_RATE: Departure = { chance: 1e-4, chanceAtNewEpoch: 1e-2, slips: true, rateShare: 5 };

/** The rough spell of an overloaded machine is over, and what it made of the rate was wrong. */
const CALM_AGAIN: Change = { chance: 1e-2, rateShare: 1000e-6 };
/** A leader with more noise than this is surprised by nothing, so it is challenged at each reading. */
const ROUGH_SECONDS = 0.001;

/** Most crystals are within this of their rate, so a few rough readings cannot claim much more. */
const USUAL_RATE_ERROR = 200e-6;
/** A reading this many standard deviations off is reason enough to try the changes. */
const SURPRISING = 1.5;
/** A new line needs this many readings to show its worth. */
const TRIAL_READINGS = 3;
/** A line that only matches the leader loses this much with each reading, and so makes room. */
const FADING = 0.05;
/** A line this far behind will not catch up. */
const HOPELESS = 30;
/** A change of rate by more than this share voids what the earlier readings said about it. */
const FRESH_START_SHARE = 1000e-6;

interface Rival {
  line: ClockLine;
  change: Change | undefined;
  readings: number;
}

/**
 * Keeps a few accounts of one clock. At a surprising reading the leading line gets a rival for each
 * thing that may have happened, behind it by how unlikely that is. The readings that follow decide.
 */
export class RivalLines {
  /** The best first. */
  #rivals: Rival[];
  readonly #changes: readonly Departure[];
  readonly #claimedRate: number;
  readonly #noiseSeconds: number;

  constructor(
    claimedRate: number,
    noiseSeconds: number,
    first: Observation,
    keepsItsRate: boolean,
  ) {
    this.#changes = keepsItsRate ? CHANGES_OF_A_CRYSTAL : [...CHANGES_OF_A_CRYSTAL, ANOTHER_RATE];
    this.#claimedRate = claimedRate;
    this.#noiseSeconds = noiseSeconds;
    const line = new ClockLine(1 / claimedRate, noiseSeconds);
    line.doubtRate(USUAL_RATE_ERROR);
    line.moveTo(first);
    this.#rivals = [
      { line, change: undefined, readings: 0 },
      ...rivalsOf(line, first, this.#changes),
    ];
  }

  get leader(): ClockLine {
    return (this.#rivals[0] as Rival).line;
  }

  /** Whether the leader is so new that the next reading could well unseat it. */
  get isLeaderNew(): boolean {
    return (this.#rivals[0] as Rival).readings < TRIAL_READINGS - 1;
  }

  observe(observation: Observation): void {
    const { leader } = this;
    for (const rival of this.#rivals) {
      rival.line.observe(observation);
      rival.readings++;
      if (rival.line !== leader) rival.line.score -= FADING;
    }
    if (observation.isNewEpoch || leader.surprise > SURPRISING) {
      this.#rivals.push(...rivalsOf(leader, observation, this.#changes));
    }
    if (leader.noiseSeconds > ROUGH_SECONDS) this.#rivals.push(this.#calmRival(observation));
    this.#keepTheBest();
  }

  /** A line that starts afresh from the claimed rate. */
  #calmRival(observation: Observation): Rival {
    const line = new ClockLine(1 / this.#claimedRate, this.#noiseSeconds);
    line.score = this.leader.score + Math.log(CALM_AGAIN.chance);
    line.doubtRate(CALM_AGAIN.rateShare);
    line.moveTo(observation);
    return { line, change: CALM_AGAIN, readings: 0 };
  }

  /** The leader, the lines on trial, and the best other line of each change. */
  #keepTheBest(): void {
    const ranked = this.#rivals.sort((a, b) => standing(b.line) - standing(a.line));
    const leastScore = this.leader.score - HOPELESS;
    const changesSeen = new Set<Change | undefined>();
    this.#rivals = ranked.filter(({ line, change, readings }, rank) => {
      if (rank === 0) return true;
      if (standing(line) < leastScore) return false;
      if (readings < TRIAL_READINGS) return true;
      return !changesSeen.has(change) && changesSeen.add(change);
    });
  }
}

function rivalsOf(
  parent: ClockLine,
  observation: Observation,
  changes: readonly Departure[],
): Rival[] {
  return changes.map((change) => {
    const line = change.slips ? parent.slipped(observation) : parent.copy();
    line.score += Math.log(observation.isNewEpoch ? change.chanceAtNewEpoch : change.chance);
    line.doubtRate(change.rateShare);
    if (change.rateShare > FRESH_START_SHARE) line.support = line.supportSeconds = 0;
    return { line, change, readings: 0 };
  });
}

/** A line with a rate that no device has is out, with a little room for the ends of the range. */
function standing({ frameSeconds, score }: ClockLine): number {
  const rate = 1 / frameSeconds;
  return rate > RATE_RANGE.lowest / 2 && rate < RATE_RANGE.highest * 2 ? score : -Number.MAX_VALUE;
}
