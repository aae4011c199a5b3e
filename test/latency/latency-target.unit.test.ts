import { describe, expect, test } from 'vitest';
import { LatencyTarget } from '../../src/latency/latency-target.js';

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

  test.for([
    [6, 3, 45],
    [5, 3, 30],
    [6, 4.1, 30],
    [10, 13, 45],
    [9, 13, 30],
    [10, 14, 30],
    [50, 0.05, 30],
  ])('after %i xruns, %d s apart, the default is %i ms', ([xruns, apartSeconds, ms]) => {
    const target = new LatencyTarget(undefined);
    for (let count = 0; count < xruns; count++) {
      target.noteXrun(1000 + count * apartSeconds);
      target.update(1000 + count * apartSeconds, 20);
    }
    expect(target.ms).toBe(ms);
  });

  test('waits 30 s to undo a raise, and twice as long after each failure, up to 16 minutes', () => {
    const target = new LatencyTarget(undefined);
    const waits: number[] = [];
    let raisedAt = 0;
    for (let now = 0; waits.length < 7 && now < 4000; now++) {
      if (target.ms === 30) target.noteXrun(now);
      const cause = target.update(now, 20)?.cause;
      if (cause === 'xruns') raisedAt = now;
      if (cause === 'calm') waits.push(now - raisedAt);
    }
    expect(waits).toEqual([30, 60, 120, 240, 480, 960, 960]);
  });

  test.for([
    [70, 60],
    [110, 30],
  ])('when xruns return at %i s, the next wait is %i s', ([returnAt, waitSeconds]) => {
    const target = new LatencyTarget(undefined);
    const hasXrun = (now) => now < 6 || (now >= returnAt && now < returnAt + 6);
    const loweredAt = Array.from({ length: 300 }, (_, now) => {
      if (hasXrun(now)) target.noteXrun(now);
      return target.update(now, 20)?.cause === 'calm' ? now : [];
    }).flat();
    expect(loweredAt).toEqual([35, returnAt + 5 + waitSeconds]);
  });

  test('no longer raises the default once a latency is asked for', () => {
    const target = new LatencyTarget(undefined);
    target.request(30);
    expect(changes(target, 100, () => true)).toEqual([]);
  });

  test('tells of a floor that keeps rising at each fifth more, and of every fall', () => {
    const target = new LatencyTarget(30);
    const told = [31, 37, 38, 36].map((floor, now) => target.update(now, floor)?.cause);
    expect(told).toEqual(['floor', undefined, 'floor', 'finer']);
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
