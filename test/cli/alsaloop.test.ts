import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { BOARD, STICK, useLab } from '../support/lab.js';
import { waitFor } from '../support/program.js';
import { ctl, isRunning, listenFor, status, waitForEnd } from './support.js';

describe.concurrent("alsaloop's lines", () => {
  test('play at the latency that they ask for', async (context) => {
    const lab = useLab({}, context);
    lab.command('-C cap -P out -r 48000 -c 2 -f S16_LE -t 50000 -S 4'.split(' '));
    await lab.waitForSound();
    await lab.until(lab.now() + 1);
    expect((await listenFor(lab, 1)).latencyMs).toBeCloseTo(50, -0.5);
  });

  test.for([
    ['has it', BOARD, 44_100],
    ['lacks it', STICK, 48_000],
  ] as const)('-f cd plays on a card that %s', async ([, cap, rate], context) => {
    const lab = useLab({ cap }, context);
    const bridge = lab.command('-C cap -P out -f cd -t 80000'.split(' '));
    await lab.waitForSound();
    expect((await status(lab)).capture).toMatchObject({ rate, channels: 2, format: 'S16_LE' });
    expect(bridge.stderr.includes('does not offer the format')).toBe(rate !== 44_100);
  });

  test('-s ends it after that much sound', async (context) => {
    const lab = useLab({}, context);
    expect((await lab.command('-C cap -P out -t 80000 -s 2'.split(' ')).ended).status).toBe(0);
    const seconds = lab.played().reduce((sum, run) => sum + run.left.length * run.frameSeconds, 0);
    expect(seconds).toBeCloseTo(2.2, 0);
  });

  test('-d returns while the sound goes on, and hands its lines to logger', async (context) => {
    const lab = useLab({}, context);
    writeFileSync(join(lab.folder, 'logger'), '#!/bin/sh\nexec cat >logged\n', { mode: 0o755 });
    const env = { PATH: `${lab.folder}:${process.env.PATH}` };
    // The daemon leaves the lab's process groups, so it must end with the test.
    const words = [...'-d -C cap -P out -t 80000 --follow-pid'.split(' '), `${process.pid}`];
    const ending = await lab.command(words, env).ended;
    expect(ending).toMatchObject({ status: 0, stderr: expect.stringContaining('playing cap') });
    const { pid } = await status(lab);
    context.onTestFinished(() => void (isRunning(pid) && process.kill(pid)));
    await lab.waitForSound();
    await ctl(lab, 'mute');
    const log = join(lab.folder, 'logged');
    await waitFor(() => existsSync(log) && readFileSync(log, 'utf8').includes('muted'), 'the log');
    await ctl(lab, 'stop');
    await waitForEnd(pid);
  });

  test('-d fails as the start does', async (context) => {
    const ending = await useLab({}, context).command('-C nothing -P out --daemonize'.split(' '))
      .ended;
    expect(ending).toMatchObject({ status: 3, stderr: expect.stringContaining('nothing') });
  });

  test('-g runs each line, and ends them together', async (context) => {
    const lab = useLab({ other: STICK, second: BOARD }, context);
    const jobs =
      '# two jobs\r\n-C cap -P out -t 70000 -T 1\r\n\r\n-C "other" -P second -t 90000 # late\r\n';
    writeFileSync(join(lab.folder, 'jobs'), jobs);
    const bridges = lab.command(['-g', 'jobs']);
    await lab.waitForSound();
    await lab.waitForSound({ playback: 'second', capture: 'other' });
    expect(bridges.stderr).toMatch(/playing cap.*latency 70 ms/);
    expect(bridges.stderr).toMatch(/playing other.*latency 90 ms/);
    bridges.child.kill('SIGTERM');
    expect((await bridges.ended).status).toBe(0);

    writeFileSync(join(lab.folder, 'jobs'), jobs.replace('other', 'nothing'));
    expect((await lab.command(['-g', 'jobs']).ended).status).toBe(3);
    expect(lab.openHandles('cap')).toBe(0);
  });
});
