import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ClockEstimator } from '../../src/latency/clock/clock-estimator.js';

const RATE = 48000;
const WINDOW_SECONDS = 0.25;

/** How late each reading is, as on a machine that is overloaded. */
const latenesses = (mostMs) =>
  fc.array(fc.integer({ min: 0, max: mostMs * 10 }), { minLength: 80, maxLength: 80 });

/** The first readings may show a rush, in which the stream catches up with a backlog. */
function* feed(clock, tenthsOfMs, rushShare = 0) {
  for (const [index, lateness] of tenthsOfMs.entries()) {
    const seconds = (index + 1) * WINDOW_SECONDS;
    const frames = RATE * (seconds + rushShare * Math.min(seconds, 1.5));
    const late = rushShare > 0 && seconds <= 1.5 ? 0 : lateness / 1e4;
    clock.add({ epoch: 1, seconds: seconds + late, frames, burstSeconds: 0.02, delaySeconds: 0 });
    yield seconds;
  }
}

test('a sound server that rushes and stutters keeps its rate, and is never held back', () => {
  const rush = fc.constantFrom(0, 0.03, 0.16, 1);
  const side = fc.constantFrom('server source', 'server sink');
  const property = fc.property(latenesses(40), rush, side, (tenthsOfMs, rushShare, kind) => {
    const clock = new ClockEstimator(RATE, kind);
    for (const _ of feed(clock, tenthsOfMs, rushShare)) {
      expect([clock.nominalRate, clock.isFindingRate]).toEqual([RATE, false]);
      expect(Math.abs(clock.rate / RATE - 1)).toBeLessThan(0.01);
    }
  });
  fc.assert(property, { seed: 7, numRuns: 120 });
});

test.for([
  [44_100, 0.75],
  [32_000, 0.75],
  [45_000, 5],
  [96_000, 5],
])("a server's source that changes to %i Hz is followed within %d s", ([rate, withinSeconds]) => {
  const clock = new ClockEstimator(RATE, 'server source');
  let [seconds, frames] = [0, 0];
  const run = (trueRate, forSeconds) => {
    for (const end = seconds + forSeconds; seconds < end; seconds += WINDOW_SECONDS / 2) {
      clock.add({ epoch: 1, seconds, frames, burstSeconds: 0.01, delaySeconds: 0 });
      frames += (trueRate * WINDOW_SECONDS) / 2;
    }
    return clock.nominalRate;
  };
  expect([run(RATE, 5), run(rate, withinSeconds), run(RATE, 0.75)]).toEqual([RATE, rate, RATE]);
});

test('rough readings of a card never hold the sound back for long, and end at its rate', () => {
  const property = fc.property(fc.constantFrom(2, 10, 40).chain(latenesses), (tenthsOfMs) => {
    const clock = new ClockEstimator(RATE);
    let heldSeconds = 0;
    for (const _ of feed(clock, tenthsOfMs)) {
      heldSeconds = clock.isFindingRate ? heldSeconds + WINDOW_SECONDS : 0;
      expect(heldSeconds).toBeLessThan(2);
    }
    expect(clock.nominalRate).toBe(RATE);
  });
  fc.assert(property, { seed: 7, numRuns: 60 });
});

test('after a spell of long stalls that lose frames, a card is locked again within 5 s', () => {
  const stalls = fc.array(fc.integer({ min: 0, max: 1500 }), { minLength: 5, maxLength: 40 });
  const property = fc.property(stalls, (stallsMs) => {
    const clock = new ClockEstimator(RATE);
    let [seconds, frames] = [0, 0];
    for (const stallMs of [...Array(12).fill(0), ...stallsMs, ...Array(20).fill(0)]) {
      seconds += WINDOW_SECONDS + stallMs / 1000;
      frames += WINDOW_SECONDS * RATE;
      clock.add({ epoch: 1, seconds, frames, burstSeconds: 0.02, delaySeconds: 0 });
    }
    expect([clock.nominalRate, clock.isFindingRate, clock.isInDoubt]).toEqual([RATE, false, false]);
    expect(Math.abs(clock.secondsAt(frames) - seconds)).toBeLessThan(0.001);
    expect(Math.abs(clock.rate / RATE - 1)).toBeLessThan(0.001);
  });
  fc.assert(property, { seed: 7, numRuns: 200 });
});
