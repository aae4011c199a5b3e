import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import type { Card } from './simulated-card.js';
import { FINE, Simulation } from './simulation.js';

const ppmOf = (trueRate: number, claimedRate = 48000) => (trueRate / claimedRate - 1) * 1e6;
const STICK: Card = { ppm: () => 150 };
const BOARD: Card = { ...FINE, ppm: () => -50 };

function settled(capture = STICK, playback = BOARD, seed = 1): Simulation {
  const simulation = new Simulation(capture, playback, seed);
  simulation.run(15);
  return simulation;
}

describe('from the start', () => {
  const anyCard = fc
    .record({
      claimedRate: fc.constantFrom(32000, 44100, 48000, 96000),
      speed: fc.oneof(
        fc.integer({ min: -30_000, max: 30_000 }).map((ppm) => 1 + ppm * 1e-6),
        fc.integer({ min: 500, max: 4000 }).map((permille) => permille / 1000),
      ),
      stepMs: fc.constantFrom(0.1667, 1, 5.333, 21.333),
      jitterMs: fc.constantFrom(0.02, 0.2, 0.5),
      firstFrame: fc.integer({ min: 0, max: 2 ** 40 }),
    })
    .map(({ speed, ...card }): Card => ({ ...card, ppm: () => (speed - 1) * 1e6 }));

  test('locks within 3 s on any true rate, pointer step and jitter, on either side', () => {
    const property = fc.property(anyCard, anyCard, fc.nat(), (capture, playback, seed) => {
      const simulation = new Simulation(capture, playback, seed);
      expect(simulation.run(3).roughSeconds).toBeLessThan(0.5);
      expect(simulation.run(2)).toMatchObject({ errorMs: expect.closeTo(0, 0), silentSeconds: 0 });
      expect(simulation.step?.figures.locked).toBe(true);
      expect(simulation.step?.figures.latencyMs).toBeCloseTo(simulation.latencyMs, 0);
    });
    fc.assert(property, { seed: 2, numRuns: 100 });
  });

  test.for([150, 3906, -15_000, ppmOf(50_000), ppmOf(192_000)])('is steady at %d ppm', (ppm) => {
    const seen = settled({ ppm: () => ppm }).run(30);
    expect(seen.errorMs).toBeLessThan(0.1);
    expect(seen.spanMs).toBeLessThan(0.1);
    expect(seen.pitchPpm).toBeLessThan(5);
  });

  test.for([
    [48_187, 48_000],
    [44_107, 44_100],
    [50_000, 50_000],
    [8000, 8000],
    [192_020, 192_000],
  ])('calls %i Hz %i Hz', ([trueRate, name]) => {
    const card = { ppm: () => ppmOf(trueRate) };
    const { captureTiming, playbackTiming } = settled(card, card);
    expect([captureTiming.nominalRate, playbackTiming.nominalRate]).toEqual([name, name]);
  });

  test.for([0.02, -0.02])('takes no rate from a first reading that is %d s off', (seconds) => {
    let windows = 0;
    const simulation = new Simulation({}, { lateSeconds: () => (windows++ === 0 ? seconds : 0) });
    simulation.run(2);
    expect(simulation.playbackTiming.clock.rate / 48000).toBeCloseTo(1, 4);
    expect(simulation.breaks).toBe(0);
  });
});

describe('once settled', () => {
  test('is right within 0.8 s of any change of rate, with or without a gap', () => {
    const rate = fc.constantFrom(32000, 44100, 48000, 50000, 96000, 192000);
    const change = fc.record({
      from: rate,
      to: rate,
      at: fc.integer({ min: 4000, max: 5000 }).map((ms) => ms / 1000),
      gap: fc.constantFrom(0, 0.05, 0.3),
      latencyMs: fc.constantFrom(10, 30, 200),
    });
    const property = fc.property(change, fc.nat(), ({ from, to, at, gap, latencyMs }, seed) => {
      const rateAt = (seconds: number) => (seconds < at ? from : seconds < at + gap ? 0.001 : to);
      const simulation = new Simulation({ ppm: (seconds) => ppmOf(rateAt(seconds)) }, FINE, seed);
      simulation.target.request(latencyMs);
      simulation.run(at + gap);
      expect(simulation.run(0.8).roughSeconds).toBeLessThan(0.3);
      expect(simulation.run(1.5)).toMatchObject({ roughSeconds: 0, silentSeconds: 0 });
      expect(simulation.run(1).errorMs).toBeLessThan(0.5);
    });
    fc.assert(property, { seed: 5, numRuns: 60 });
  });

  test('holds the sound back while it finds a new rate', () => {
    const simulation = settled({ stepMs: 24, ppm: (seconds) => (seconds < 16 ? 0 : 1e6) });
    simulation.run(1);
    const targets = Array.from({ length: 50 }, () => {
      simulation.run(0.01);
      return simulation.step?.setpoint.targetSeconds;
    });
    expect(targets).toContain(0);
    expect(targets.at(-1)).toBeGreaterThan(0);
  });

  test.for([
    [10, 120, 0.25, 10],
    [50, 120, 0.4, 30],
  ])('follows a wander of %i ppm in %i s', ([ppm, period, spanMs, pitchPpm]) => {
    const wander = (seconds: number) => ppm * Math.sin((2 * Math.PI * seconds) / period);
    const seen = settled({ ppm: wander }).run(45);
    expect(seen.spanMs).toBeLessThan(spanMs);
    expect(seen.pitchPpm).toBeLessThan(pitchPpm);
  });

  test.for([50, 300, -1000, 5000])('follows a crystal that changes by %d ppm at once', (ppm) => {
    const simulation = settled({ ppm: (seconds) => (seconds < 16 ? 0 : ppm) });
    expect(simulation.run(20).errorMs).toBeLessThan(0.5 + Math.abs(ppm) * 0.0015);
    const seen = simulation.run(20);
    expect(seen.errorMs).toBeLessThan(0.15);
    expect(seen.pitchPpm).toBeLessThan(8);
  });

  test.for([0.2, 0.7, 2, 5])('holds the latency when 1 ms is lost every %d s', (everySeconds) => {
    const simulation = settled();
    simulation.loss = { seconds: 0.001, everySeconds };
    simulation.run(10);
    const seen = simulation.run(20);
    expect(Math.abs(seen.meanErrorMs)).toBeLessThan(1);
    expect(seen.spanMs).toBeLessThan(2);
    expect(simulation.breaks).toBe(0);
  });

  test.for([0.001, -0.001, 0.008, -0.05])('keeps the rate when %d s go missing', (seconds) => {
    const simulation = settled();
    simulation.loseSeconds(seconds);
    simulation.run(5);
    expect(simulation.run(10).errorMs).toBeLessThan(0.2);
    expect(simulation.captureTiming.measuredRate / 48000).toBeCloseTo(1.00015, 5);
  });

  test('keeps the rate across an xrun', () => {
    const simulation = settled({ ppm: () => 800 });
    simulation.capture.restart();
    simulation.playback.restart();
    simulation.run(0.25);
    expect(simulation.captureTiming.measuredRate / 48000).toBeCloseTo(1.0008, 5);
    expect(simulation.run(10).errorMs).toBeLessThan(0.15);
  });
});

describe('a new target', () => {
  test('that is 5 ms away or more is reached with one jump', () => {
    const property = fc.property(fc.integer({ min: 35, max: 10_000 }), (targetMs) => {
      const simulation = settled();
      simulation.target.request(targetMs);
      simulation.run(1.1);
      expect(simulation.run(5).errorMs).toBeLessThan(0.15);
      expect(simulation.jumps).toBe(1);
    });
    fc.assert(property, { seed: 3, numRuns: 6, examples: [[35], [25]] });
  });

  test.for([4.9, -4.9, 0.3])('that is %d ms away is reached by the ratio alone', (changeMs) => {
    const simulation = settled();
    const noteXrun = vi.spyOn(simulation.target, 'noteXrun');
    simulation.request(30 + changeMs);
    expect(simulation.run(5).pitchPpm).toBeLessThan(2010);
    expect(simulation.run(5).errorMs).toBeLessThan(0.1);
    expect(simulation).toMatchObject({ jumps: 0, breaks: 0 });
    expect(noteXrun).not.toHaveBeenCalled();
  });

  test('that is nudged twice a second never jumps', () => {
    const nudges = fc.array(fc.integer({ min: -24, max: 24 }), { minLength: 20, maxLength: 20 });
    const property = fc.property(nudges, (tenthsOfMs) => {
      const simulation = settled();
      for (const nudge of tenthsOfMs) {
        simulation.request(30 + nudge / 10);
        simulation.run(0.5);
      }
      expect(simulation).toMatchObject({ jumps: 0, breaks: 0 });
    });
    fc.assert(property, { seed: 1, numRuns: 5 });
  });

  test('that runs away in small steps is never more than 10 ms ahead', () => {
    const simulation = settled();
    for (let targetMs = 34; targetMs <= 78; targetMs += 4) {
      simulation.request(targetMs);
      expect(simulation.run(0.1).errorMs).toBeLessThan(10);
    }
    expect(simulation.jumps).toBe(4);
  });

  test('that has been reached does not excuse a later slip of its size', () => {
    const simulation = settled();
    simulation.request(34.9);
    simulation.run(10);
    simulation.loseSeconds(0.0045);
    simulation.run(2);
    expect(simulation.jumps).toBe(1);
  });
});

test("plays the same whatever the system's clock does", () => {
  const [even, slewed] = [1, 1.05].map((speed) => {
    const simulation = new Simulation(STICK, BOARD);
    simulation.systemClockSpeed = speed;
    return simulation.run(15);
  });
  expect(slewed).toEqual(even);
});
