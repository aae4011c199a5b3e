import { expect, test } from 'vitest';
import { FINE, Simulation } from './simulation.js';

const HOUR = 3600;

test('holds 30 ms for six hours with wandering drift, late readings and counts past 2^32', () => {
  const simulation = new Simulation(
    {
      ppm: (seconds) => 950 + 50 * Math.sin(seconds / 1000),
      // One window in fifty is late throughout, as when the machine stalls.
      lateSeconds: (random) => (random() < 0.02 ? 0.02 * random() : 0),
      firstFrame: 2 ** 32 - 48000 * HOUR,
    },
    {
      ...FINE,
      firstFrame: 2 ** 32 - 96000 * HOUR,
      claimedRate: 96000,
      ppm: (seconds) => -980 + 20 * Math.sin(seconds / 700),
    },
  );
  simulation.run(30);
  const { jumps, breaks } = simulation;
  for (let hour = 0; hour < 6; hour++) {
    const seen = simulation.run(HOUR);
    expect(seen.errorMs).toBeLessThan(0.15);
    expect(seen.pitchPpm).toBeLessThan(5);
  }
  expect(simulation.capture.frames).toBeGreaterThan(2 ** 32);
  expect(simulation.playback.frames).toBeGreaterThan(2 ** 32);
  expect(simulation).toMatchObject({ jumps, breaks });
}, 300_000);

test.for([
  [2, 1],
  [10, 10],
])('does not chase the noise of clocks that are read to %i ms', ([noiseMs, errorMs]) => {
  const rough = { ppm: () => 100, lateSeconds: (random) => (noiseMs / 1000) * random() };
  const simulation = new Simulation(rough, { ...rough, ppm: () => -100 });
  simulation.target.request(100);
  simulation.run(30);
  const { jumps, breaks } = simulation;
  const seen = simulation.run(HOUR);
  expect(seen.errorMs).toBeLessThan(errorMs);
  expect(seen.pitchPpm).toBeLessThan(100);
  expect(simulation).toMatchObject({ jumps, breaks });
});

test('takes no run of stalls for a rate', () => {
  const simulation = new Simulation({});
  for (let second = 0; second < HOUR; second++) {
    simulation.run(0.1 + (second % 7) / 3);
    simulation.loseSeconds(((second * 0.618) % 1) * 0.1);
    expect(simulation.captureTiming.nominalRate).toBe(48000);
  }
});
