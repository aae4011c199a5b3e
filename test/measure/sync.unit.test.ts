import { describe, expect, test } from 'vitest';
import { seededRandom } from '../support/seeded-random.js';
import { simulate } from './simulated-clip.js';

const patch = (level) => (column, row) => (column === 12 && row === 2 ? level : 0);
const NOISY = { pictureNoise: 8, soundNoise: 0.02, stampJitterMs: 1, lostFrames: 0.02 };

/** Claps about two seconds apart, each at any moment of a frame. */
function scattered(seed) {
  const random = seededRandom(seed);
  return Array.from({ length: 8 }, (_, clap) => 0.5 + 2 * clap + 0.3 * random());
}

function expectLag(clip, toleranceMs = 5) {
  const lag = simulate(clip);
  expect(lag).toBeDefined();
  expect(Math.abs(1000 * lag.seconds - (clip.lagMs ?? 60))).toBeLessThan(toleranceMs);
  return lag;
}

describe.each([0, 60, 200])('a lag of %i ms is found within 5 ms', (lagMs) => {
  const seed = lagMs + 1;
  test.each([
    ['with flashes on frames', {}],
    ['with flashes between frames', { claps: scattered(seed) }],
    ['with flashes that walk through the frames of 30 fps', { fps: 30, everySeconds: 1.012 }],
    ['with frames that are partly lit', { fps: 25, everySeconds: 2.013, blends: true }],
    ['with noise in picture, timestamps and sound', NOISY],
    ['with that noise, and flashes between frames', { ...NOISY, claps: scattered(seed) }],
  ])('%s', (_, clip) => void expectLag({ ...clip, lagMs, seed }));
});

describe('any clip will do', () => {
  const sweepingBar = (seconds, column) =>
    Math.floor(((seconds + 0.3) % 1) * 16) === column ? 230 : 30;
  test.each([
    ['one clap in 3 s', { everySeconds: 3 }],
    ['two claps a second', { everySeconds: 0.5, clapSeconds: 0.1, lagMs: 200 }],
    ['a flash of one frame', { everySeconds: 1, clapSeconds: 1 / 60 }],
    ['on for half of the time', { clapSeconds: 1 }],
    ['a small, dim flash', { flash: patch(30), pictureNoise: 1 }],
    [
      'a flash beside a moving bar',
      {
        everySeconds: 1,
        picture: sweepingBar,
        flash: (column, row) => (column > 9 && column < 13 && row < 3 ? 150 : 0),
      },
    ],
    ['a quiet beep', { beepLevel: 0.002 }],
    [
      'a beep over hum and DC',
      { sound: (seconds) => 0.3 + 0.1 * Math.sin(100 * Math.PI * seconds) },
    ],
    [
      'soft ticks between the beeps',
      { sound: (seconds) => (seconds % 0.25 < 0.01 ? 0.02 * Math.sin(9000 * seconds) : 0) },
    ],
    ['a picture that is early', { lagMs: -150 }],
    ['a very late picture', { lagMs: 800 }],
    ['at 5 fps', { fps: 5, claps: [1, 3, 5, 7, 9, 11] }],
    ['a beep that is missing', { beeps: [0.5, 2.5, 6.5, 8.5, 10.5, 12.5, 14.5, 16.5] }],
    ['a beep that is late', { beeps: [0.5, 2.5, 4.515, 6.5, 8.5, 10.5, 12.5, 14.5, 16.5] }],
  ])('%s', (_, clip) => void expectLag(clip, 2));
});

test('it is settled by equal distances, and not by distances that leave part of a frame open', () => {
  expect(simulate({})).toMatchObject({ isSettled: true, pairs: 9 });
  const halfFrames = simulate({ fps: 30, everySeconds: 67 / 60 });
  expect(halfFrames.isSettled).toBe(false);
  expect(1000 * halfFrames.spreadSeconds).toBeCloseTo(17, -0.5);
});

describe('there is no figure', () => {
  /** Scenes and syllables of random length and level. */
  function programme(seed) {
    const random = seededRandom(seed);
    const stretches = (meanSeconds) => {
      let end = 0;
      return Array.from({ length: 200 }, () => {
        end += 2 * meanSeconds * random();
        return { end, levels: Array.from({ length: 16 }, random) };
      });
    };
    const [scenes, syllables] = [stretches(0.7), stretches(0.25)];
    const at = (list, seconds) => list.find(({ end }) => end > seconds).levels;
    return {
      claps: [],
      picture: (seconds, column) => 255 * at(scenes, seconds)[column] ** 2,
      sound: (seconds) => at(syllables, seconds)[0] ** 4 * Math.sin(4000 * seconds),
    };
  }
  test.each([
    ['for black and silence', { claps: [] }],
    ['for noise', { claps: [], pictureNoise: 30, soundNoise: 0.2 }],
    ['for flashes with no beeps', { beeps: [] }],
    ['for beeps with no flashes', { flash: () => 0 }],
    [
      'for flashes and beeps that are out of step',
      { beeps: [0.5, 2.2, 3.9, 5.6, 7.3, 9, 10.7, 12.4, 14.1] },
    ],
    ['for three claps', { claps: [1, 3, 5] }],
    [
      'for dark flashes, whose ends are not their starts',
      { picture: () => 220, flash: () => -180 },
    ],
    [
      'for a spot that only moves',
      {
        flash: (column, row) => patch(180)(column, row) - patch(180)(column + 1, row),
        picture: (_, column, row) => 30 + patch(180)(column + 1, row),
      },
    ],
    ...[1, 2, 3, 4].map((seed) => [`for programme ${seed}`, programme(seed)]),
  ])('%s', (_, clip) => expect(simulate(clip)).toBeUndefined());
});
