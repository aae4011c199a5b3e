import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Coarseness } from '../../src/latency/coarseness.js';
import { capturePaceSeconds, floorMs } from '../../src/latency/latency-budget.js';
import { LatencyTarget } from '../../src/latency/latency-target.js';

describe('the latency floor', () => {
  const lookaheadSeconds = 0.0022;

  test('is under 85 ms for lumps of 64', () => {
    const floor = floorMs({ lumpSeconds: 0.064, leadSeconds: 0.0002, lookaheadSeconds });
    expect(floor).toBeGreaterThan(70);
    expect(floor).toBeLessThan(85);
  });

  test('is never pushed over a request by the pace that was chosen for it', () => {
    const property = fc.property(
      fc.integer({ min: 7, max: 10_000 }),
      fc.double({ min: 0, max: 0.3, noNaN: true }),
      (latencyMs, leadShare) => {
        const leadSeconds = (leadShare * (latencyMs - 7)) / 1000;
        const lumpSeconds = capturePaceSeconds(latencyMs, leadSeconds, lookaheadSeconds);
        const floor = floorMs({ lumpSeconds, leadSeconds, lookaheadSeconds });
        expect(floor).toBeLessThanOrEqual(latencyMs);
      },
    );
    fc.assert(property, { seed: 4, numRuns: 2000 });
  });
});

describe('coarseness', () => {
  const after = (coarseness, ...windows) => {
    for (const seconds of windows) coarseness.add(seconds);
    return coarseness.seconds;
  };

  test('ignores two freaks, believes three, and gives way again', () => {
    const coarseness = new Coarseness();
    expect(after(coarseness, 0.012, 0.012)).toBeUndefined();
    expect(after(coarseness, ...Array(10).fill(0.012), 0.1, 0.1)).toBe(0.012);
    expect(after(coarseness, 0.09)).toBeGreaterThanOrEqual(0.09);
    expect(after(coarseness, ...Array(120).fill(0.012))).toBe(0.012);
  });

  test('stops following a device that is coarse in spells, until it stays fine', () => {
    const coarseness = new Coarseness();
    const spell = [...Array(10).fill(0.04), ...Array(400).fill(0.03)];
    expect(after(coarseness, ...spell)).toBe(0.03);
    const held = Array(50)
      .fill(spell)
      .flat()
      .map((seconds) => after(coarseness, seconds));
    const moves = held.filter((seconds, index) => seconds !== held[index - 1]);
    expect(moves).toEqual([0.03, expect.closeTo(0.0432, 4)]);
    expect(after(coarseness, ...Array(2400).fill(0.03))).toBe(0.03);
  });
});

describe('the target', () => {
  /** Ticks once a second, with an xrun in the seconds that `hasXrun` picks. */
  const changes = (target, seconds, hasXrun, floor = 20) =>
    Array.from({ length: seconds }, (_, now) => {
      if (hasXrun(now)) target.noteXrun(now);
      return target.update(now, floor) ?? [];
    }).flat();

  test('holds a latency that was asked for through any number of xruns', () => {
    const target = new LatencyTarget(30);
    expect(changes(target, 100, () => true)).toEqual([]);
    expect(target.ms).toBe(30);
  });

  test('raises the default up to a cap, and gives all of it back when calm', () => {
    const told = changes(new LatencyTarget(undefined), 400, (now) => now < 100);
    expect(told.map(({ cause, toMs }) => `${cause} ${toMs}`)).toEqual([
      ...['xruns 45', 'xruns 70', 'xruns 100', 'xruns 150'],
      ...['calm 100', 'calm 70', 'calm 45', 'calm 30'],
    ]);
  });

  test('leaves the default alone for rare xruns', () => {
    expect(changes(new LatencyTarget(undefined), 600, (now) => now % 15 === 0)).toEqual([]);
  });

  test('sits out a brief spell of xruns, but not a steady drip', () => {
    expect(changes(new LatencyTarget(undefined), 100, (now) => now < 10 && now % 2 === 0)).toEqual(
      [],
    );
    expect(changes(new LatencyTarget(undefined), 100, (now) => now % 8 === 0)).toHaveLength(1);
  });

  test('tries a latency that keeps failing less and less often', () => {
    const target = new LatencyTarget(undefined);
    const told = changes(target, 3600, () => target.ms === 30);
    expect(told.filter(({ cause }) => cause === 'calm').length).toBeLessThan(10);
  });

  test('tells of a floor once, and again when a new request is under it', () => {
    const target = new LatencyTarget(30);
    expect(target.update(0, 82)).toEqual({ cause: 'floor', fromMs: 30, toMs: 82 });
    expect(target.update(1, 84)).toBeUndefined();
    expect(target.ms).toBe(84);
    target.request(100);
    expect(target.update(2, 84)).toBeUndefined();
    target.request(50);
    expect(target.update(3, 84)).toEqual({ cause: 'floor', fromMs: 50, toMs: 84 });
  });

  test('tells when a floor that fell rises again, however little', () => {
    const target = new LatencyTarget(30);
    const told = [68, 58, 65, 66].map((floor, now) => target.update(now, floor)?.toMs);
    expect(told).toEqual([68, 58, 65, undefined]);
  });
});
