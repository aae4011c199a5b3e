// Each situation is one that a rule of the estimator or the controller exists for. Its limits lie
// between the figures with that rule and those without it, as geometric means over several seeds.
import { expect, test } from 'vitest';
import type { Card } from './simulated-card.js';
import { FINE, Simulation } from './simulation.js';

interface Situation {
  capture?: Card;
  playback?: Card;
  latencyMs?: number;
  /** The figures cover this time from the start. `cuts` and `silentMs` cover the whole run. */
  seconds: [from: number, to: number];
  /** Happens 12 s after the start. */
  event?: (simulation: Simulation) => void;
  seeds?: number;
}

const lateByUpTo =
  (ms: number, untilSeconds = Infinity) =>
  (random: () => number, seconds: number) =>
    seconds < untilSeconds ? (ms / 1000) * random() : 0;
const wander = (ppm: number) => (seconds: number) => ppm * Math.sin(seconds / 19.1);
const both = (card: Card) => ({ capture: card, playback: { ...FINE, ...card } });

function figuresOf({ capture, playback, latencyMs = 30, seconds, event, seeds = 4 }: Situation) {
  const runs = Array.from({ length: seeds }, (_, index) => {
    const cards = [
      { ppm: () => 150, ...capture },
      { ...FINE, ppm: () => -50, ...playback },
    ];
    const simulation = new Simulation(cards[0], cards[1], index + 1);
    simulation.target.request(latencyMs);
    let silentSeconds = simulation.run(event ? 12 : 0).silentSeconds;
    event?.(simulation);
    silentSeconds += simulation.run(seconds[0] - simulation.now).silentSeconds;
    const seen = simulation.run(seconds[1] - seconds[0]);
    const { jumps, breaks, steps } = simulation;
    return {
      ...seen,
      silentMs: 1000 * (silentSeconds + seen.silentSeconds),
      cuts: jumps + breaks,
      steps,
    };
  });
  const mean = (pick) => runs.reduce((sum, run) => sum + pick(run), 0) / seeds;
  const geometricMean = (name) => Math.exp(mean((run) => Math.log(run[name])));
  return {
    errorMs: geometricMean('errorMs'),
    spanMs: geometricMean('spanMs'),
    pitchPpm: geometricMean('pitchPpm'),
    silentMs: geometricMean('silentMs'),
    steps: geometricMean('steps'),
    cuts: mean(({ cuts }) => cuts),
  };
}

type Limits = Partial<ReturnType<typeof figuresOf>>;

const SITUATIONS: [string, Situation, Limits][] = [
  [
    'a stick, from ten seconds on',
    { seconds: [10, 30] },
    { errorMs: 0.02, spanMs: 0.013, pitchPpm: 3, steps: 60 },
  ],
  [
    'a crystal that is 900 ppm off, soon after the start',
    { capture: { ppm: () => 900 }, seconds: [3, 8], seeds: 12 },
    { errorMs: 0.018, spanMs: 0.014, pitchPpm: 10.5 },
  ],
  [
    'a card that claims 48 kHz and sends 44.1 in large bursts',
    {
      capture: { ppm: () => -81_250, stepMs: 64, jitterMs: 1 },
      latencyMs: 90,
      seconds: [3, 5],
      seeds: 8,
    },
    { errorMs: 0.16, cuts: 0, silentMs: 450 },
  ],
  [
    'large bursts with 1 ms of jitter',
    { capture: { stepMs: 64, jitterMs: 1 }, latencyMs: 85, seconds: [10, 20], seeds: 8 },
    { pitchPpm: 13.5 },
  ],
  [
    'a crystal that wanders by 10 ppm',
    { capture: { ppm: wander(10) }, seconds: [10, 50], seeds: 2 },
    { errorMs: 0.06, pitchPpm: 5 },
  ],
  [
    'a crystal that wanders by 50 ppm',
    { capture: { ppm: wander(50) }, seconds: [15, 60], seeds: 2 },
    { spanMs: 0.34, steps: 95 },
  ],
  [
    'a crystal that changes by 300 ppm',
    { capture: { ppm: (seconds) => (seconds < 13 ? 0 : 300) }, seconds: [13, 22] },
    { spanMs: 0.49 },
  ],
  [
    'an xrun',
    {
      event: (simulation) => {
        simulation.breakCapture(0.05);
        simulation.underrun();
      },
      seconds: [13, 19],
    },
    { pitchPpm: 10, cuts: 1 },
  ],
  [
    'a source that returns at another rate',
    {
      capture: { ppm: (seconds) => (seconds < 12.1 ? 0 : -81_250) },
      event: (simulation) => simulation.breakCapture(0.3),
      seconds: [12, 14],
    },
    { errorMs: 3.5, silentMs: 500 },
  ],
  [
    'one reading in twenty that is very late',
    {
      ...both({ lateSeconds: (random) => (random() < 0.05 ? 0.02 * random() : 0) }),
      latencyMs: 80,
      seconds: [10, 30],
    },
    { errorMs: 0.05, pitchPpm: 4, cuts: 0 },
  ],
  [
    'readings that are up to 2 ms late',
    { ...both({ lateSeconds: lateByUpTo(2) }), latencyMs: 100, seconds: [15, 35], seeds: 8 },
    { pitchPpm: 47, steps: 90, cuts: 0 },
  ],
  [
    'readings that are up to 10 ms late',
    { ...both({ lateSeconds: lateByUpTo(10) }), latencyMs: 100, seconds: [15, 35], seeds: 8 },
    { pitchPpm: 200, silentMs: 250, cuts: 0.75 },
  ],
  [
    'a machine that is overloaded for the first 3 s',
    { ...both({ lateSeconds: lateByUpTo(20, 3) }), latencyMs: 150, seconds: [8, 11], seeds: 12 },
    { errorMs: 0.1, silentMs: 350, cuts: 2.5 },
  ],
  [
    "a server's plugin whose delay swings",
    {
      capture: {
        kind: 'server source',
        stepMs: 5.3,
        lateSeconds: (random, seconds) => 3e-4 * (1 + Math.sin(seconds)) + 1e-4 * random(),
      },
      playback: {
        kind: 'server sink',
        stepMs: 10.7,
        lateSeconds: (random, seconds) => 2e-4 * (1 + Math.sin(0.6 * seconds)) + 1e-4 * random(),
      },
      latencyMs: 60,
      seconds: [15, 45],
    },
    { spanMs: 1.5, pitchPpm: 620, cuts: 0 },
  ],
  [
    'wake-ups whose delay swings by 0.15 ms',
    {
      capture: { jitterMs: 0.02, lateSeconds: (_, seconds) => 75e-6 * (1 + Math.sin(seconds / 3)) },
      seconds: [15, 45],
      seeds: 2,
    },
    { pitchPpm: 48 },
  ],
  [
    'a crystal that drifts for minutes',
    { capture: { ppm: (seconds) => 20 * Math.sin(seconds / 100) }, seconds: [100, 300], seeds: 1 },
    { spanMs: 0.13, pitchPpm: 2 },
  ],
];

test.for(SITUATIONS)('holds steady through %s', ([, situation, limits]) => {
  const figures = figuresOf(situation);
  for (const [name, limit] of Object.entries(limits)) {
    expect(figures[name], name).toBeLessThanOrEqual(limit);
  }
});
