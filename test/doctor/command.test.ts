import { describe, expect, test } from 'vitest';
import { BOARD, ROUTE, STICK, useLab } from '../support/lab.js';
import { desktop, fault, hold, run } from './support.js';

describe('the command', () => {
  test('prints each fault with its fix and exits 1; with none it exits 0', async () => {
    const [lab, tree] = [useLab(), desktop()];
    const doctor = (...words) => lab.command(['doctor', '--sysroot', tree.root, ...words]).ended;
    expect(await doctor()).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(/nothing wrong/),
    });

    run(tree, 812, 'evil\x1b[2J');
    hold(tree, 'card1/pcm0c/sub0', 812);
    const { status, stdout } = await doctor('video0');
    expect(stdout).toMatch(/^problem +.*evil\\x1b\[2J \(pid 812\)\.\n +fix: kill 812$/m);
    expect(status).toBe(1);
    const { ok, findings } = JSON.parse((await doctor('--json')).stdout);
    expect(ok).toBe(false);
    expect(findings).toContainEqual({ ...fault('problem', /812/, 'kill 812'), check: 'holders' });
  });

  const from = (kind) => ({ ...STICK, faults: [{ kind, atSeconds: 0, forSeconds: 600 }] });
  test.each([
    ['sound', STICK, 'ok', /peaks at -[0-6] dBFS/],
    ['zeros', from('zeros'), 'warning', /only zeros/],
    ['no data', from('stall'), 'problem', /no data/],
    ['a tuner that DVB has', from('tunerBusy'), 'problem', /DVB/],
  ])('tries the capture and finds %s', async (_, cap, status, message) => {
    const lab = useLab({ cap, out: BOARD });
    const { findings } = JSON.parse(
      (await lab.command(['doctor', ...ROUTE, '--json']).ended).stdout,
    );
    expect(findings.filter(({ check }) => check === 'signal')).toMatchObject([
      { status, message: expect.stringMatching(message) },
      { status: 'ok' },
    ]);
    expect(lab.played()).toEqual([]);
  });
});
