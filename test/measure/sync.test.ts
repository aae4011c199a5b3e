import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { BeepFinder } from '../../src/measure/beeps.js';
import { findLag } from '../../src/measure/lag.js';
import { findFlashes, GRID } from '../../src/picture/flashes.js';
import { useLab } from '../support/lab.js';

test('the clip has its flashes with its beeps, and under one a second', {
  timeout: 180_000,
}, async () => {
  const lab = useLab();
  const { status, stderr } = await lab.command(['sync', '--clip', 'my clip.MP4']).ended;
  expect(status, stderr).toBe(0);
  const decode = (name, ...words) => {
    const path = join(lab.folder, name);
    const clip = join(lab.folder, 'my clip.MP4');
    execFileSync('mpv', [
      '--no-config',
      '--really-quiet',
      '--end=10',
      `--o=${path}`,
      ...words,
      clip,
    ]);
    return new Uint8Array(readFileSync(path));
  };
  const scale = `--vf=lavfi=[scale=${GRID.columns}:${GRID.rows}:flags=area,format=gray]`;
  const picture = decode('picture', '--no-audio', '--of=rawvideo', '--ovc=rawvideo', scale);
  const sound = decode('sound', '--no-video', '--of=f32le', '--oac=pcm_f32le');

  const cells = GRID.columns * GRID.rows;
  const frames = Array.from({ length: picture.length / cells }, (_, index) => ({
    seconds: index / 60,
    brightness: Float32Array.from(picture.subarray(index * cells, (index + 1) * cells)),
  }));
  const finder = new BeepFinder({ rate: 48000, channels: 2 });
  finder.addSound(new Float32Array(sound.buffer));
  const beeps = finder.beepFrames().map((frame) => frame / 48000);
  const lag = findLag(findFlashes(frames), beeps, 1 / 60);
  expect(lag).toMatchObject({ pairs: 9, isSettled: true });
  expect(Math.abs(lag.seconds)).toBeLessThan(0.0015);
});

test.each([
  [['--clip', 'clip.gif'], 2, /ends in one of \.mp4/],
  [['--clip', 'no/clip.mp4'], 2, /no such file.*--clip/],
  [['--clip', 'clip.mp4', '--save'], 2, /cannot be used with/],
  [['/dev/video250'], 3, /video250/],
  [['--fps', 'fast'], 2, /--fps/],
])('sync %j is refused', async (words, expectedStatus, message) => {
  const lab = useLab();
  const { status, stdout, stderr } = await lab.command(['sync', ...words]).ended;
  expect(stderr).toMatch(message);
  expect({ status, stdout }).toEqual({ status: expectedStatus, stdout: '' });
  expect(existsSync(join(lab.folder, 'clip.gif'))).toBe(false);
});

test('measureSync refuses bad arguments', async () => {
  const { stdout } = await useLab().script(`
    import { measureSync } from 'alsa-bridge';
    const options = [5, { size: null }, { size: '1x1' }, { fps: 0 }, { pixelFormat: 1 }, { capture: '' }, { share: 1 }, { signal: 1 }];
    const calls = [[], [''], ...options.map((each) => ['/dev/video250', each])];
    const errors = await Promise.all(calls.map((call) => measureSync(...call).catch((error) => error)));
    console.log([...new Set(errors.map(({ code }) => code))].join());`).ended;
  expect(stdout).toBe('INVALID_ARGUMENT\n');
});
