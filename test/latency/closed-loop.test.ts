import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Simulation } from './simulation.js';

const HOUR = 3600;

/** Mostly prompt, but one reading in twenty comes from a window in which the machine stalled. */
const sometimesVeryLate = (random) => (random() < 0.05 ? 0.02 * random() : 60e-6 * random());

test('holds 30 ms for 24 hours with wandering drift, late readings and counts past 2^32', () => {
  const simulation = new Simulation(
    {
      ppm: (seconds) => 950 + 50 * Math.sin(seconds / 1000),
      lateSeconds: sometimesVeryLate,
      firstFrame: 2 ** 32 - 48000 * HOUR,
    },
    { rate: 96000, ppm: (seconds) => -980 + 20 * Math.sin(seconds / 700) },
  );
  simulation.run(30);
  const jumps = simulation.jumps;
  const worst = simulation.run(24 * HOUR);

  expect(simulation.capture.frames).toBeGreaterThan(2 ** 32);
  expect(simulation.playback.frames).toBeGreaterThan(2 ** 32);
  expect(worst.errorMs).toBeLessThan(0.15);
  expect(worst.pitchPpm).toBeLessThan(10);
  expect(simulation.jumps).toBe(jumps);
  expect(simulation.controller.isLocked).toBe(true);
}, 300_000);

test('locks within ten seconds for any two crystals and rates', () => {
  const card = fc.record({
    rate: fc.constantFrom(32000, 44100, 48000, 96000),
    ppm: fc.integer({ min: -1000, max: 1000 }).map((ppm) => () => ppm),
    firstFrame: fc.integer({ min: 0, max: 2 ** 40 }),
  });
  const property = fc.property(card, card, fc.nat(), (capture, playback, seed) => {
    const simulation = new Simulation(capture, playback, seed);
    simulation.run(10);
    const worst = simulation.run(30);
    expect(worst.errorMs).toBeLessThan(0.1);
    expect(worst.pitchPpm).toBeLessThan(8);
    expect(simulation.controller.isLocked).toBe(true);
    expect(simulation.controller.latencySeconds * 1000).toBeCloseTo(simulation.latencyMs, 1);
  });
  fc.assert(property, { seed: 2, numRuns: 100 });
});

test('moves to any new target with one jump', () => {
  const property = fc.property(fc.integer({ min: 1, max: 10_000 }), (targetMs) => {
    fc.pre(targetMs !== 30);
    const simulation = new Simulation({ ppm: () => 150 }, { ppm: () => -50 });
    simulation.run(20);
    simulation.targetSeconds = targetMs / 1000;
    expect(simulation.run(20).errorMs).toBeLessThan(0.15);
    expect(simulation.jumps).toBe(1);
  });
  fc.assert(property, { seed: 3, numRuns: 30 });
});

test('keeps the ratio across an xrun', () => {
  const simulation = new Simulation({ ppm: () => 800 }, {});
  simulation.run(30);
  simulation.capture.epoch++;
  simulation.playback.epoch++;
  simulation.run(0.25);
  expect(simulation.capture.clock.rate / 48000).toBeCloseTo(1.0008, 5);
  expect(simulation.run(20).errorMs).toBeLessThan(0.15);
});

test.for([0.001, -0.001, 0.008, -0.05])('recovers when %d s go missing unannounced', (seconds) => {
  const simulation = new Simulation({ ppm: () => 150 }, { ppm: () => -50 });
  simulation.run(30);
  simulation.loseSeconds(seconds);
  simulation.run(5);
  expect(simulation.run(30).errorMs).toBeLessThan(0.2);
  expect(simulation.capture.clock.rate / 48000).toBeCloseTo(1.00015, 5);
});

test.for([50, 300, -1000, 5000])('follows a crystal that changes by %d ppm at once', (ppm) => {
  const simulation = new Simulation({ ppm: (seconds) => (seconds < 40 ? 0 : ppm) }, {});
  simulation.run(40);
  expect(simulation.run(40).errorMs).toBeLessThan(1 + Math.abs(ppm) * 0.003);
  const worst = simulation.run(30);
  expect(worst.errorMs).toBeLessThan(0.15);
  expect(worst.pitchPpm).toBeLessThan(8);
});

test('does not chase the noise of a clock that is read to a millisecond or two', () => {
  const rough = { ppm: () => 100, lateSeconds: (random) => 0.002 * random() };
  const simulation = new Simulation(rough, { ...rough, ppm: () => -100 });
  simulation.run(30);
  const worst = simulation.run(HOUR);
  expect(worst.errorMs).toBeLessThan(1);
  expect(worst.pitchPpm).toBeLessThan(500);
  expect(simulation.jumps).toBe(0);
});

test('settles on a clock that is read to ten milliseconds', () => {
  const simulation = new Simulation({ lateSeconds: (random) => 0.01 * random() }, {});
  simulation.targetSeconds = 0.1;
  simulation.run(60);
  const jumps = simulation.jumps;
  expect(simulation.run(HOUR).errorMs).toBeLessThan(10);
  expect(simulation.jumps).toBe(jumps);
});

test.for([0.02, -0.02])('takes no rate from a first reading that is %d s off', (seconds) => {
  let readings = 0;
  const simulation = new Simulation({}, { lateSeconds: () => (readings++ === 0 ? seconds : 0) });
  simulation.run(2);
  expect(simulation.playback.clock.rate / 48000).toBeCloseTo(1, 4);
});
