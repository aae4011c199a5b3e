import { spawn } from 'node:child_process';
import { closeSync, mkdtempSync, openSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { Session } from '../../src/companion/session/session.js';
import { Player } from '../../src/companion/watch/player.js';
import { ROOT } from '../support/paths.js';
import { waitFor } from '../support/program.js';

const PAL = { pixelFormat: 'UYVY', width: 720, height: 576, fps: 25 };
const UNTOLD = { pixelFormat: 'MJPG', width: 1280, height: 720, fps: 0 };

/** A real mpv that shows a test pattern, and the values of some of its properties. */
function usePlayer(mpvConf: string, userOptions: string[]) {
  const folder = mkdtempSync(join(tmpdir(), 'player-'));
  writeFileSync(join(folder, 'mpv.conf'), `vo=null\n${mpvConf}`);
  const script = `--script=${join(ROOT, 'test/viewers/test-pattern.lua')}`;
  const session = new Session([], {}, () => Promise.reject());
  const player = new Player(session, [`--config-dir=${folder}`, script, ...userOptions]);
  const values: Record<string, unknown> = {};
  player.on('property', (name, value) => (values[name] = value));
  for (const name of ['demuxer-lavf-o', 'options/vf', 'video-params/aspect', 'cache', 'vo']) {
    player.observe(name);
  }
  player.process.start();
  onTestFinished(async () => {
    player.process.terminate();
    await player.process.exited;
    rmSync(folder, { recursive: true });
  });
  return { player, values };
}

test("each stream gets its own mode and deinterlacing, and nothing of mpv.conf's delays", async () => {
  const { player, values } = usePlayer('vf=lavfi=[deflicker]\ncache=yes\ndemuxer-lavf-o=a=b\n', [
    '--demuxer-lavf-o-append=standard=PAL',
  ]);
  const show = async (source, mode, expected) => {
    const stop = new AbortController();
    const ended = player.stream({ path: '/no/node', ...source }, mode, stop.signal);
    await waitFor(() => player.state === 'showing', 'frames');
    await expect.poll(() => values, { timeout: 20_000 }).toEqual(expected);
    stop.abort();
    await ended;
  };
  const always = { cache: false, vo: [expect.objectContaining({ name: 'null' })] };
  const options = { fflags: '+nobuffer', standard: 'PAL' };

  await show({ isAnalogue: true, firstField: 'top' }, PAL, {
    ...always,
    'demuxer-lavf-o': {
      ...options,
      input_format: 'uyvy422',
      video_size: '720x576',
      framerate: '25',
    },
    'options/vf': [
      expect.objectContaining({ params: { graph: expect.stringMatching(/yadif.*tff/) } }),
    ],
    // 4:3, in the whole pixels of a pattern that is 16 high.
    'video-params/aspect': 21 / 16,
  });
  await show({}, UNTOLD, {
    ...always,
    'demuxer-lavf-o': { ...options, input_format: 'mjpeg', video_size: '1280x720' },
    'options/vf': [],
    'video-params/aspect': 1,
  });
});

test('a stream that fails names the program that has the node', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'node-'));
  const path = join(folder, 'video');
  const descriptor = openSync(path, 'w');
  const holder = spawn('sleep', ['60'], { stdio: [descriptor, 'ignore', 'ignore'] });
  closeSync(descriptor);
  onTestFinished(() => {
    holder.kill();
    rmSync(folder, { recursive: true });
  });
  const { player } = usePlayer('', ['--scripts=']);
  const reason = await player.stream({ path }, UNTOLD, new AbortController().signal);
  expect(reason).toContain(`in use by sleep (pid ${holder.pid})`);
});
