import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import {
  BacklogDetector,
  type Frame,
  LatencyFollower,
  NOTICEABLE_MS,
  PictureFollower,
} from '../../src/picture/picture-follower.js';
import { seededRandom } from '../support/seeded-random.js';

const RUNS = { seed: 14, numRuns: 40 };
const seeds = fc.integer({ min: 1, max: 1e9 });
const frameRates = fc.constantFrom(5, 10, 25, 30, 60);
const ages = fc.integer({ min: 60, max: 3000 });

function film(fps: number, seconds: number, ageAt: (seconds: number) => number): Frame[] {
  return Array.from({ length: fps * seconds }, (_, index) => ({
    atMs: (1000 * index) / fps,
    ageMs: ageAt(index / fps),
  }));
}

function jitter(seed: number, reachMs: number): () => number {
  const random = seededRandom(seed);
  return () => reachMs * (2 * random() - 1);
}

function follow(frames: Frame[]) {
  const follower = new PictureFollower();
  const verdicts = frames.flatMap((frame) => {
    const picture = follower.step(frame);
    return picture ? [{ seconds: frame.atMs / 1000, ...picture }] : [];
  });
  const moves = verdicts.filter(
    ({ steadyAgeMs }, index) => steadyAgeMs !== verdicts[index - 1]?.steadyAgeMs,
  );
  return { verdicts, moves };
}

describe('the picture follower', () => {
  test('settles once, whatever the jitter and the odd late frame', () => {
    const property = fc.property(seeds, frameRates, ages, (seed, fps, ageMs) => {
      const noise = jitter(seed, 15);
      const ageAt = (seconds: number) => ageMs + noise() + (seconds % 3 === 2 ? 400 : 0);
      const { moves } = follow(film(fps, 30, ageAt));
      expect(moves).toHaveLength(1);
      expect(moves[0].seconds).toBeLessThan(2.1);
      expect(Math.abs(moves[0].steadyAgeMs - ageMs)).toBeLessThan(NOTICEABLE_MS);
    });
    fc.assert(property, RUNS);
  });

  test('follows a clear step in one move, within about two seconds', () => {
    const property = fc.property(seeds, frameRates, ages, ages, (seed, fps, before, after) => {
      fc.pre(Math.abs(after - before) > 2 * NOTICEABLE_MS);
      const noise = jitter(seed, 5);
      const { moves } = follow(
        film(fps, 25, (seconds) => (seconds < 12 ? before : after) + noise()),
      );
      expect(moves).toHaveLength(2);
      expect(moves[1].seconds).toBeLessThan(14.1);
      expect(Math.abs(moves[1].steadyAgeMs - after)).toBeLessThanOrEqual(5);
    });
    fc.assert(property, RUNS);
  });

  test('finds a small step under heavy jitter', () => {
    const property = fc.property(seeds, (seed) => {
      const noise = jitter(seed, 40);
      const { moves } = follow(film(30, 30, (seconds) => (seconds < 5 ? 200 : 260) + noise()));
      expect(moves.length).toBeLessThanOrEqual(3);
      expect(Math.abs(moves.at(-1).steadyAgeMs - 260)).toBeLessThan(2 * NOTICEABLE_MS);
    });
    fc.assert(property, RUNS);
  });

  test("corrects a steady picture's small error, but not one of a few ms", () => {
    const movesFor = (stepMs: number) =>
      follow(film(30, 30, (seconds) => (seconds < 5 ? 200 : 200 + stepMs))).moves;
    expect(movesFor(4)).toHaveLength(1);
    expect(movesFor(8).map(({ steadyAgeMs }) => steadyAgeMs)).toEqual([200, 208]);
    expect(movesFor(8)[1].seconds).toBeLessThan(9.5);
  });

  test('keeps up with a creep, in moves that are seconds apart', () => {
    const { moves } = follow(film(30, 100, (seconds) => 200 + seconds));
    expect(moves.length).toBeLessThan(100 / 5);
    expect(moves.at(-1).steadyAgeMs).toBeGreaterThan(290);
  });

  test('is not moved by the frames that queued up during a hang', () => {
    const frames = film(30, 12, () => 100).map(({ atMs, ageMs }) => {
      const heldMs = atMs > 4000 && atMs < 9000 ? 9000 - atMs : 0;
      return { atMs: atMs + heldMs, ageMs: ageMs + heldMs };
    });
    expect(follow(frames).moves).toHaveLength(1);
  });

  test.each([-84, 10_001, 1.7e12])('keeps its age through timestamps %d ms old', (ageMs) => {
    const { verdicts, moves } = follow(film(30, 20, (seconds) => (seconds < 4 ? 100 : ageMs)));
    expect(moves).toHaveLength(1);
    expect(verdicts.at(-1)).toMatchObject({ ageMs: null, steadyAgeMs: 100, isImplausible: true });
  });

  test('takes no age from timestamps that are all over the place', () => {
    const noise = jitter(1, 2000);
    const { verdicts } = follow(film(30, 12, () => 3000 + noise()));
    expect(verdicts.at(-1)).toMatchObject({ steadyAgeMs: undefined, isImplausible: true });
  });
});

describe('a backlog', () => {
  const dropsIn = (frames: Frame[]) => {
    const detector = new BacklogDetector();
    return frames.filter((frame) => detector.step(frame)).map(({ atMs }) => atMs / 1000);
  };

  test('is dropped before a screen of 59.94 Hz has made the picture two frames late', () => {
    const [first] = dropsIn(film(60, 40, (seconds) => 8 + seconds));
    expect(first).toBeGreaterThan(25);
    expect(first).toBeLessThan(26);
  });

  test('is not a short hold-up', () => {
    expect(dropsIn(film(60, 10, (seconds) => (seconds % 2 > 1.6 ? 300 : 8)))).toEqual([]);
  });

  test('is dropped only once if that does not help', () => {
    expect(dropsIn(film(60, 10, (seconds) => (seconds < 2 ? 8 : 90)))).toHaveLength(1);
  });
});

test('the latency follower speaks only when the age or the offset has moved', () => {
  const follower = new LatencyFollower({ offsetMs: 10 });
  let atMs = 0;
  const show = (ageMs: number) =>
    Array.from({ length: 150 }, (_, frame) => {
      atMs += 20;
      return follower.addFrame(ageMs + (frame % 3) - 1, atMs) ?? [];
    }).flat();
  expect([show(80), show(80), show(200)]).toEqual([[90], [], [210]]);
  follower.offsetMs = -20;
  expect([show(200), show(5)]).toEqual([[180], [30]]);
  expect(() => follower.addFrame(Number.NaN)).toThrow('finite numbers');
});
