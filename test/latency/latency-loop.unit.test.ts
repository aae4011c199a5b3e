import { describe, expect, test } from 'vitest';
import { LatencyLoop } from '../../src/latency/latency-loop.js';
import { LatencyTarget } from '../../src/latency/latency-target.js';
import {
  CaptureTiming,
  lastFloorParts,
  measuredFloorParts,
  PlaybackTiming,
} from '../../src/latency/stream-timing.js';
import type { Card } from './simulated-card.js';
import { FINE, Simulation } from './simulation.js';

function settled(latencyMs?: number, capture: Card = { ppm: () => 150 }): Simulation {
  const playback = { ...FINE, ppm: () => -50 };
  const simulation = new Simulation(capture, playback, 1, new LatencyTarget(latencyMs));
  simulation.run(12);
  return simulation;
}

/** A branch whose two sides have each been read four times. */
function measured() {
  const [capture, playback] = [new CaptureTiming(48000), new PlaybackTiming(48000)];
  for (const count of [1, 2, 3, 4]) {
    const reading = { epoch: 1, seconds: count / 4, frames: count * 12000, delaySeconds: 0.001 };
    capture.add({ ...reading, burstSeconds: count > 1 ? 0.005 : 0 });
    playback.add({ ...reading, burstSeconds: 0.002 });
  }
  return { capture, playback, lookaheadSeconds: 0.001 };
}

test('the first step gives a target, with no other call before it', () => {
  const readings = { ...measured(), now: 0, status: undefined, xruns: 0, isInterrupted: false };
  const { setpoint, figures } = new LatencyLoop(new LatencyTarget(30)).step(readings);
  expect(setpoint).toMatchObject({ targetSeconds: 0.03, trim: 0, shiftSeconds: 0 });
  expect(figures).toMatchObject({ latencyMs: null, slackMs: null, locked: false });
});

test.for([
  [1, 1, 0.07],
  [2, 1, 0],
  [1, 2, 0],
])('a position 70 ms early, in epochs %i and %i, is shifted by %d s', (row) => {
  const [captureEpoch, playbackEpoch, shiftSeconds] = row;
  const position = { isPlaying: true, captureEpoch, playbackEpoch, head: 48000, written: 49440 };
  const status = { ...position, shiftSeconds: 0, leastSlackSeconds: 0.01 };
  const readings = { ...measured(), now: 0, status, xruns: 0, isInterrupted: false };
  const loop = new LatencyLoop(new LatencyTarget(100));
  // The second step comes before the pump has jumped, and must not ask again.
  const shifts = [1, 2].map(() => loop.step(readings).setpoint.shiftSeconds);
  expect(shifts).toEqual(Array(2).fill(expect.closeTo(shiftSeconds, 6)));
});

test('a stall of the machine that stops both devices alike causes no jump', () => {
  const simulation = settled(100);
  simulation.loseSeconds(0.02);
  simulation.playback.lostSeconds += 0.02;
  simulation.run(3);
  expect(simulation).toMatchObject({ jumps: 0, breaks: 0 });
});

test('a side that is measured again has no floor, but keeps its last transfers', () => {
  const timing = measured();
  const parts = measuredFloorParts(timing);
  expect(timing.playback.prefetchSeconds).toBeCloseTo(0.003, 6);
  expect(measuredFloorParts({ ...timing, lookaheadSeconds: 0 })).toBeUndefined();
  timing.capture.forgetBursts();
  timing.playback.forgetPrefetch();
  expect([timing.capture.transfers, timing.playback.transfers]).toEqual([undefined, undefined]);
  expect(measuredFloorParts(timing)).toBeUndefined();
  expect(lastFloorParts(timing)).toEqual(parts);
});

test('measurements suit a reopened stream only of the same rate and kind', () => {
  const { capture } = measured();
  expect(capture.suits(48000, 'card')).toBe(true);
  expect(capture.suits(44100, 'card')).toBe(false);
  expect(capture.suits(48000, 'server source')).toBe(false);
});

describe('the default latency', () => {
  const after8Times = (trouble: (simulation: Simulation) => void) => {
    const simulation = settled();
    for (let count = 0; count < 8; count++) {
      trouble(simulation);
      simulation.run(2);
    }
    return simulation.target.ms;
  };

  test('is raised by xruns', () => {
    expect(after8Times((simulation) => simulation.xruns++)).toBe(45);
  });

  test('is raised by a playback that slips and reports no xrun', () => {
    expect(after8Times(({ playback }) => (playback.lostSeconds += 0.04))).toBe(45);
  });

  test('is not raised by the xruns of a device that is away', () => {
    const away = (simulation) => Object.assign(simulation, { xruns: 1, isInterrupted: true });
    expect(after8Times(away)).toBe(30);
  });
});

test.for([
  [10, 1.5, 0],
  [10, 2.5, 1],
  [40, 3.5, 0],
  [40, 4.5, 1],
  [200, 4.5, 0],
  [200, 5.5, 1],
])('at %i ms, a playback that slips by %d ms causes %i jumps', ([latencyMs, slipMs, jumps]) => {
  const simulation = settled(latencyMs);
  simulation.playback.lostSeconds += slipMs / 1000;
  simulation.run(8);
  expect(simulation).toMatchObject({ jumps, breaks: 0 });
  expect(simulation.latencyMs).toBeCloseTo(latencyMs, 0);
});

describe('while the event loop is blocked', () => {
  test('a large trim lapses before it overshoots', () => {
    const simulation = settled(30);
    simulation.request(28);
    simulation.run(0.1);
    simulation.blockedUntil = Infinity;
    simulation.run(10);
    expect(simulation.latencyMs).toBeGreaterThan(28);
    expect(simulation.latencyMs).toBeLessThan(29);
  });

  test('the small trim of a resting loop outlasts one missed step, but not ten', () => {
    const { step } = settled(30);
    expect(step?.isAtRest).toBe(true);
    expect(step?.setpoint.trimSeconds).toBeGreaterThan(2);
    expect(step?.setpoint.trimSeconds).toBeLessThan(10);
  });
});

describe('the figures', () => {
  test('give the drift between the two crystals', () => {
    expect(settled(30).step?.figures.driftPpm).toBeCloseTo(200, -1);
  });

  test('give the least slack of the last second', () => {
    const simulation = settled(30);
    const slackAfter = (seconds: number, slackSeconds: number) => {
      simulation.run(seconds);
      simulation.slackSeconds = slackSeconds;
      simulation.request(30);
      simulation.run(0.001);
      simulation.slackSeconds = 0.01;
      return simulation.step?.figures.slackMs;
    };
    expect([slackAfter(0, 0.002), slackAfter(0.7, 0.01), slackAfter(0.4, 0.01)]).toEqual([
      2, 2, 10,
    ]);
  });

  test.for([
    [0.15, true],
    [0.5, false],
  ] as const)('with an error of %d ms, say that locked is %s', ([errorMs, locked]) => {
    const simulation = settled(30);
    simulation.request(30 + errorMs);
    simulation.run(0.001);
    expect(simulation.step?.figures.locked).toBe(locked);
  });

  test('say locked only once the rates are learnt', () => {
    const simulation = new Simulation({});
    simulation.run(1.5);
    expect(simulation.step?.figures.locked).toBe(false);
  });

  test('have no latency and no lock while nothing plays', () => {
    const simulation = settled(30);
    simulation.breakCapture(5);
    simulation.run(2);
    expect(simulation.step?.figures).toMatchObject({ latencyMs: null, locked: false });
  });
});
