import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { observeTrial, tune } from '../../src/measure/tune.js';
import { PROFILES, ROUTE, STICK, useLab } from '../support/lab.js';

describe('the search', () => {
  const SAFE = { held: true, slackMs: 2 };
  const THIN = { held: true, slackMs: 1.9 };
  const BROKEN = { held: false, slackMs: 5 };
  const above = (leastMs, below) => (ms) => (ms >= leastMs ? SAFE : below);
  test.each([
    ['stops at the floor of the devices', 7.4, () => SAFE, [100, 60, 40, 30, 20, 15, 10, 7.4], 8],
    [
      'needs no slack where none is reported',
      50,
      () => ({ held: true, slackMs: null }),
      [100, 60, 50],
      50,
    ],
    ['stops at a failure', 1, above(40, BROKEN), [100, 60, 40, 30], 40],
    ['stops at too little slack', 1, above(40, THIN), [100, 60, 40, 30], 40],
    ['recommends nothing below a failure', 25, (ms) => (ms === 60 ? BROKEN : SAFE), [100, 60], 100],
    ['rises when nothing holds', 1, above(500, BROKEN), [100, 200, 500], 500],
    ['rises from above a high floor', 230, above(231, THIN), [230, 500], 500],
    ['recommends nothing that failed', 1, () => BROKEN, [100, 200, 500, 1000], null],
  ])('%s', async (_, floorMs, outcome, triedMs, expectedMs) => {
    const { trials, recommendedMs } = await tune(async (requestedMs) => {
      const latencyMs = Math.max(floorMs, requestedMs);
      return { requestedMs, latencyMs, minimumLatencyMs: floorMs, xruns: 0, ...outcome(latencyMs) };
    });
    expect(trials.map(({ latencyMs }) => latencyMs)).toEqual(triedMs);
    expect(recommendedMs).toBe(expectedMs);
  });
});

test('a trial begins when the sound plays, however long after the capture that is', async () => {
  let readings = 0;
  const stats = () => ({
    state: 'running',
    signal: 'present',
    targetLatencyMs: 100,
    xruns: { capture: 0, playback: 0 },
    latencyMs: ++readings > 16 ? 100 : null,
    slackMs: readings > 16 ? 30 : null,
  });
  const trial = await observeTrial({ state: 'running', stats }, 0.1, () => {});
  expect(trial).toMatchObject({ held: true, slackMs: 30 });
});

describe('the command', { timeout: 120_000 }, () => {
  const TUNE = ['tune', ...ROUTE, '--seconds', '1'];

  test('recommends nothing below the bursts of a capture, and saves what it recommends', async () => {
    const lab = useLab({ cap: PROFILES.em28xx });
    const { status, stdout, stderr } = await lab.command([...TUNE, '--json', '--save']).ended;
    expect(status, stderr).toBe(0);
    const { recommendedMs, trials } = JSON.parse(stdout);
    const [first, second] = trials;
    expect(second.requestedMs).toBe(60);
    expect(second.latencyMs).toBeGreaterThan(64);
    expect(second.latencyMs).toBeCloseTo(second.minimumLatencyMs, 1);
    expect(first.slackMs).toBeLessThan(100 - 64);
    const heldMs = trials
      .filter(({ held, slackMs }) => held && slackMs >= 2)
      .map(({ latencyMs }) => latencyMs);
    expect(recommendedMs).toBe(Math.ceil(Math.min(...heldMs)));
    const [, path] = /saved for cap in (\S+): latency/.exec(stderr);
    expect(JSON.parse(readFileSync(path, 'utf8')).devices).toEqual({
      cap: { latency: recommendedMs },
    });
    expect([lab.openHandles('cap'), lab.openHandles('out')]).toEqual([0, 0]);
  });

  test('shows the xruns of a latency that broke up, and recommends one that held', async () => {
    const faults = Array.from({ length: 20 }, (_, index) => ({
      kind: 'xrun',
      atSeconds: index / 4,
    }));
    const lab = useLab({ cap: { ...PROFILES.em28xx, faults } });
    const { status, stdout } = await lab.command([...TUNE, '--seconds', '2']).ended;
    expect(stdout).toMatch(/^ +100 ms +[1-9]\d* .* broke up$/m);
    expect(stdout).toMatch(
      /Recommended: (\d+) ms.*\n {2}alsa-bridge --capture cap --playback out --latency \1\n/,
    );
    expect(status).toBe(0);
  });

  test('says that a capture without data cannot be tuned', async () => {
    const faults = [{ kind: 'stall', atSeconds: 0, forSeconds: 600 }];
    const { status, stdout, stderr } = await useLab({ cap: { ...STICK, faults } }).command(TUNE)
      .ended;
    expect(stderr).toMatch(/cap delivers no data/);
    expect(stdout).not.toMatch(/Recommended/);
    expect(status).toBe(7);
  });

  test('closes the devices on Ctrl-C', async () => {
    const lab = useLab();
    const command = lab.command([...TUNE, '--seconds', '600']);
    await command.waitForOutput(/slack/);
    expect(await command.stop('SIGINT')).toMatchObject({ status: 1, signal: null });
    expect([lab.openHandles('cap'), lab.openHandles('out')]).toEqual([0, 0]);
  });
});
