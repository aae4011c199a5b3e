// What happens to the capture reaches the head only a whole latency later.
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { CaptureTiming } from '../../src/latency/stream-timing.js';
import type { Card } from './simulated-card.js';
import { Simulation } from './simulation.js';

function playingAt(latencyMs: number, capture: Card = { ppm: () => 150 }): Simulation {
  const simulation = new Simulation(capture);
  simulation.target.request(latencyMs);
  simulation.run(15);
  return simulation;
}

/** Runs until all that has happened is played. After that the latency must be right. */
function playOut(simulation: Simulation) {
  const seen = simulation.run(simulation.target.ms / 1000 + 4);
  expect(simulation.run(1)).toMatchObject({ errorMs: expect.closeTo(0, 0), silentSeconds: 0 });
  expect(simulation.step).toMatchObject({ isInDoubt: false, figures: { locked: true } });
  return seen;
}

describe.for([1000, 3000, 10_000])('at %i ms', (latencyMs) => {
  test.for([0.03, 0.2, -0.05])('a gap of %d s is crossed with one jump', (seconds) => {
    const simulation = playingAt(latencyMs);
    simulation.loseSeconds(seconds);
    expect(simulation.run(latencyMs / 1000 - 0.1).errorMs).toBeLessThan(0.15);
    const seen = playOut(simulation);
    expect(seen.offSeconds).toBeLessThan(0.25);
    expect(seen.misreportedSeconds).toBeLessThan(0.25);
    expect(simulation).toMatchObject({ jumps: 1, breaks: 0 });
  });

  test.for([0.4, 2])('a gap of %d s is played as silence, not as a repeat', (seconds) => {
    const simulation = playingAt(latencyMs);
    simulation.loseSeconds(seconds);
    const seen = playOut(simulation);
    expect(seen.silentSeconds).toBeLessThan(seconds + 0.5);
    expect(simulation).toMatchObject({ jumps: 0, breaks: 1 });
  });

  test.for([44_100, 96_000])('nothing plays at a wrong pitch after a change to %i Hz', (rate) => {
    const ppm = (seconds: number) => (seconds < 15 ? 0 : (rate / 48000 - 1) * 1e6);
    const seen = playOut(playingAt(latencyMs, { ppm }));
    expect(seen).toMatchObject({ roughSeconds: 0, offSeconds: 0 });
    expect(seen.silentSeconds).toBeLessThan(latencyMs / 1000 + 0.4);
  });

  test.for([0.01, 0.5])('a reopen that takes %d s costs only that much sound', (seconds) => {
    const simulation = playingAt(latencyMs, { stepMs: 24 });
    simulation.breakCapture(seconds);
    const seen = playOut(simulation);
    expect(seen.errorMs).toBeLessThan(0.5);
    expect(seen.silentSeconds).toBeLessThan(seconds + 0.05);
    expect(seen.misreportedSeconds).toBe(0);
    expect(simulation).toMatchObject({ jumps: 0, breaks: 1 });
  });
});

describe('within one latency of 10 s', () => {
  test('each of several gaps is crossed once, at its own time', () => {
    const simulation = playingAt(10_000);
    for (const seconds of [0.1, 0.6, 0.05, 1, 0.2]) {
      simulation.loseSeconds(seconds);
      expect(simulation.run(seconds + 0.9).errorMs).toBeLessThan(0.15);
    }
    expect(playOut(simulation).offSeconds).toBeLessThan(0.7);
    expect(simulation).toMatchObject({ jumps: 3, breaks: 2 });
  });

  test('the report shows the sound that is repeated as late', () => {
    const simulation = playingAt(10_000);
    simulation.loseSeconds(0.25);
    while (simulation.jumps === 0 && simulation.now < 30) simulation.run(0.01);
    simulation.run(0.07);
    expect(simulation.latencyMs).toBeCloseTo(10_250, 0);
    expect(simulation.step?.figures.latencyMs).toBeCloseTo(10_250, 0);
    expect(simulation.step?.figures.locked).toBe(false);
  });

  test("a gap is crossed though another branch restarts the capture's clock", () => {
    const simulation = playingAt(10_000);
    simulation.loseSeconds(0.2);
    simulation.run(0.1);
    simulation.capture.restart();
    expect(playOut(simulation).offSeconds).toBeLessThan(0.25);
    expect(simulation).toMatchObject({ jumps: 1, breaks: 0 });
  });

  test('the sound between a gap and a reopen is not played early', () => {
    const simulation = playingAt(10_000);
    simulation.loseSeconds(0.2);
    simulation.run(3);
    simulation.breakCapture(0.3);
    expect(playOut(simulation).offSeconds).toBeLessThan(0.25);
  });

  test('frames from before a small change of rate keep their own rate', () => {
    const simulation = playingAt(10_000, { ppm: (seconds) => (seconds < 15 ? 0 : 3000) });
    simulation.run(4);
    const seen = simulation.run(5);
    expect(seen.errorMs).toBeLessThan(0.5);
    expect(simulation).toMatchObject({ jumps: 0, breaks: 0 });
    playOut(simulation);
  });

  test('the first frames are timed by what was learnt after them', () => {
    const simulation = new Simulation({ ppm: () => 400, jitterMs: 0.5 });
    simulation.target.request(10_000);
    simulation.run(10.2);
    expect(simulation.run(4).pitchPpm).toBeLessThan(100);
  });
});

test('after any mix of faults the latency is right again, and each setpoint is in range', () => {
  const faults = {
    loss: (simulation, size) => simulation.loseSeconds(size),
    backlog: (simulation, size) => simulation.loseSeconds(-size / 10),
    reopen: (simulation, size) => simulation.breakCapture(size),
    underrun: (simulation) => simulation.underrun(),
    request: (simulation, size) => simulation.request(50 + size * 9000),
  };
  const share = fc.integer({ min: 1, max: 1000 }).map((permille) => permille / 1000);
  const events = fc.array(fc.tuple(fc.constantFrom(...Object.keys(faults)), share, share));
  const property = fc.property(fc.constantFrom(50, 500, 5000), events, (latencyMs, list) => {
    const simulation = playingAt(latencyMs);
    for (const [fault, size, pauseSeconds] of list) {
      faults[fault](simulation, size);
      simulation.run(pauseSeconds);
      const { targetSeconds, trim } = simulation.step.setpoint;
      expect(targetSeconds).toBeGreaterThanOrEqual(0);
      expect(targetSeconds).toBeLessThanOrEqual(simulation.target.ms / 1000);
      expect(Math.abs(trim)).toBeLessThan(0.03);
    }
    simulation.run(simulation.capture.lostSeconds + 4);
    playOut(simulation);
  });
  fc.assert(property, { seed: 4, numRuns: 25 });
});

describe("the capture's history", () => {
  /** Adds a reading for each quarter second of frames, the first of them `count` quarters in. */
  const feed = (timing, epoch: number, startSeconds: number, count: number, lastCount: number) => {
    for (let each = count; each <= lastCount; each++) {
      const [seconds, frames] = [startSeconds + each / 4, each * 12000];
      timing.add({ epoch, seconds, frames, burstSeconds: 0.01, delaySeconds: 0 });
    }
  };

  test('does not time the frames of a new ring by those of the old one', () => {
    const timing = new CaptureTiming(48000);
    feed(timing, 1, 0, 1, 20);
    feed(timing, 2, 6, 1, 8);
    const head = timing.history.timeHead(24000, 6.5);
    expect(head?.steeringSeconds).toBeCloseTo(6.5, 4);
    expect(head?.sampledSeconds).toBeCloseTo(6.5, 4);
  });

  test('times old frames while the clock is in doubt about new ones', () => {
    const timing = new CaptureTiming(48000);
    feed(timing, 1, 0, 1, 20);
    feed(timing, 1, 0.1, 21, 21);
    expect(timing.history.timeHead(96000, 2)?.sampledSeconds).toBeCloseTo(2, 4);
    expect(timing.history.timeHead(250_000, 5.2)).toBeUndefined();
  });

  test('remembers a gap for the longest latency, and no longer', () => {
    const timing = new CaptureTiming(48000);
    feed(timing, 1, 0, 1, 20);
    feed(timing, 1, 0.1, 21, 60);
    expect(timing.history.lostSeconds(0, Infinity)).toBeCloseTo(0.1, 3);
    feed(timing, 1, 0.1, 61, 64);
    expect(timing.history.lostSeconds(0, Infinity)).toBeCloseTo(0, 3);
  });
});
