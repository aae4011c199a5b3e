import { execFileSync } from 'node:child_process';
import { chmodSync, mkdtempSync, rmSync } from 'node:fs';
import { constants, tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, type TestContext, test } from 'vitest';
import { ctl, status, waitForEnd } from '../cli/support.js';
import { BOARD, useLab } from '../support/lab.js';
import { ROOT } from '../support/paths.js';
import { waitFor } from '../support/program.js';
import { figuresFrom, figuresSoon, onPath, REAL_BRIDGE } from './support.js';

const { EBUSY, ENOENT } = constants.errno;
const START = 'start out cap 40';
const SOURCE = join(ROOT, 'share/c/alsa_stream.c');
const STRICT = ['-Wall', '-Wextra', '-Werror', `-I${join(ROOT, 'share/c')}`];
const folder = mkdtempSync(join(tmpdir(), 'drop-in-'));
const VIEWER = join(folder, 'viewer');
const OBJECT = join(folder, 'alsa_stream.o');

beforeAll(() => {
  execFileSync('cc', [...STRICT, '-std=c99', '-pedantic', '-O2', '-c', SOURCE, '-o', OBJECT]);
  const viewer = join(ROOT, 'test/viewers/c-viewer.c');
  execFileSync('cc', [...STRICT, '-pthread', viewer, OBJECT, '-o', VIEWER]);
});
afterAll(() => rmSync(folder, { recursive: true }));

/** Runs c-viewer.c with these steps. With a `bridge` of null, none is on its PATH. */
function view(context: TestContext, steps: string[], bridge: string | null = REAL_BRIDGE) {
  const lab = useLab({ other: BOARD }, context);
  chmodSync(lab.folder, 0o755);
  const env = bridge === null ? { PATH: lab.folder } : onPath(lab, { 'alsa-bridge': bridge });
  const viewer = lab.start([VIEWER, ...steps], env);
  const done = (name: string) =>
    [...viewer.stdout.matchAll(/^(.*)=(-?\d+) at (.*)$/gm)]
      .filter(([, step]) => step.startsWith(name))
      .map(([, , result, at]) => ({ result: +result, seconds: +at - lab.epochSeconds }));
  return {
    lab,
    viewer,
    goOn: () => viewer.child.stdin.write('\n'),
    results: (name: string) => done(name).map(({ result }) => result),
    when: async (name: string, index = 0) => (await waitFor(() => done(name)[index], name)).seconds,
  };
}

test('the drop-in links with a C++ viewer and nothing but libc', () => {
  const input = '#include "alsa_stream.h"\nint main() { return alsa_thread_is_running(); }';
  const program = join(folder, 'cxx-viewer');
  execFileSync('cc', [...STRICT, OBJECT, '-x', 'c++', '-', '-o', program], { input });
  expect(execFileSync(program, { encoding: 'utf8' })).toBe('');
});

describe.concurrent('a C viewer', () => {
  test('has its sound back at once after a short stop, with the learnt drift', async (context) => {
    const { expect } = context;
    const steps = [START, 'wait', 'stop', 'sleep 300', START, 'wait'];
    const { lab, viewer, goOn, when } = view(context, steps);
    await lab.waitForSound();
    await waitFor(async () => (await status(lab)).locked, 'the lock');
    expect((await figuresSoon(lab)).latencyMs).toBeCloseTo(40, 0);
    goOn();
    const [stopped, restarted] = [await when('stop'), await when('start', 1)];
    const after = await figuresFrom(lab, restarted, 0.6);
    expect(lab.figures({ from: stopped + 0.15, to: restarted }).soundPercent).toBe(0);
    expect(after.soundAfterSeconds).toBeLessThan(0.15);
    expect(after.latencyMs).toBeCloseTo(40, 0);
    expect(lab.events('cap').filter(({ seconds }) => seconds > stopped)).toEqual([]);
    expect(Math.abs((await status(lab)).driftPpm - 200)).toBeLessThan(20);
    expect(viewer.stderr).not.toContain('playing');
  });

  test('frees the devices after a longer stop, and can start again', async (context) => {
    const { lab, goOn } = view(context, [START, 'wait', 'stop', 'wait', START, 'wait']);
    await lab.waitForSound();
    goOn();
    await waitFor(() => lab.openHandles('cap') + lab.openHandles('out') === 0, 'free devices', 5);
    goOn();
    await lab.waitForSound();
    context.expect((await figuresSoon(lab)).latencyMs).toBeCloseTo(40, 0);
  });

  test('may ask for another latency or device at the next start', async (context) => {
    const next = (start: string) => ['stop', start, 'wait'];
    const steps = [START, 'wait', ...next('start out cap 90'), ...next('start other cap 90')];
    const { lab, goOn, when } = view(context, steps);
    await lab.waitForSound();
    goOn();
    await when('start', 1);
    context.expect((await figuresSoon(lab)).latencyMs).toBeCloseTo(90, 0);
    goOn();
    await lab.waitForSound({ playback: 'other' });
    context.expect(lab.openHandles('out')).toBe(0);
  });

  test('that is killed leaves no bridge, though its helper lives on', async (context) => {
    const { lab, viewer } = view(context, [START, 'fork-and-stop', 'fork', 'wait']);
    await lab.waitForSound();
    const { pid } = await status(lab);
    viewer.child.kill('SIGKILL');
    await waitForEnd(pid);
    context.expect(lab.openHandles('cap')).toBe(0);
  });

  test('may fork a child that stops the sound while other threads are inside', async (context) => {
    const { viewer } = view(context, ['fork-among-threads']);
    context.expect((await viewer.ended).stdout).toContain('fork-among-threads=0');
  });

  test('learns that the bridge was ended, and can start another', async (context) => {
    const { lab, when, results } = view(context, [START, 'await-end', 'children', START, 'wait']);
    await lab.waitForSound();
    await ctl(lab, 'stop');
    await lab.waitForSound({ after: await when('start', 1) });
    context.expect([results('start'), results('children')]).toEqual([[0, 0], [0]]);
  });

  test.for(['ignore-children', 'collect-children', 'close-standard'])(
    'has sound after %s',
    async (habit, context) => {
      const { lab, when, results } = view(context, [habit, START, 'open', 'running', 'wait']);
      await lab.waitForSound();
      await when('running');
      context.expect([results('start'), results('running')]).toEqual([[0], [1]]);
      if (habit === 'close-standard') context.expect(results('open')).toEqual([0]);
    },
  );

  test.for([
    ['a missing device', ['start out nothing 40', 'await-end'], /nothing/],
    ['a latency out of range', ['start out cap 99999', 'await-end'], /10,?000/],
    [
      'memory',
      ['errors-to-memory', 'start out nothing 40', 'await-end', 'print-memory'],
      /nothing/,
    ],
  ] as const)('reads why there is no sound: %s', async ([, steps, message], context) => {
    const { viewer } = view(context, [...steps]);
    context.expect((await viewer.ended).stderr).toMatch(message);
  });

  test('is told what plays if it is verbose', async (context) => {
    await view(context, ['verbose', START, 'wait']).viewer.waitForOutput(/playing cap.* -> out/);
  });
});

describe.concurrent('the three functions', () => {
  const IDLE_BRIDGE = 'exec cat >/dev/null';

  test('give the values that viewers expect', async (context) => {
    const disabled = ['start DISABLED cap 40', 'start out Disabled 40'];
    const steps = ['stop', ...disabled, 'running', START, 'running', START, 'stop', 'running'];
    const { viewer, results } = view(context, steps, IDLE_BRIDGE);
    await viewer.ended;
    context.expect(results('start')).toEqual([0, 0, 0, EBUSY]);
    context.expect(results('running')).toEqual([0, 1, 0]);
  });

  test('say that alsa-bridge is not installed, and raise no SIGPIPE', async (context) => {
    const steps = [START, 'running', 'children', 'errors-to-broken-pipe', START];
    const { viewer, results } = view(context, steps, null);
    const { status, stderr } = await viewer.ended;
    context.expect(stderr).toMatch(/alsa-bridge cannot be run.*PATH/);
    context.expect([status, ...results('')]).toEqual([0, ENOENT, 0, 0, 0, ENOENT]);
  });

  test.for([
    ['reads nothing', 'exec sleep 1'],
    ['dies at once', 'exit 1'],
  ])('serve many threads, and never wait for a bridge that %s', async ([, bridge], context) => {
    const { viewer, results } = view(context, ['threads', 'children'], bridge);
    context.expect((await viewer.ended).status).toBe(0);
    context.expect(results('children')).toEqual([0]);
  });

  test("pass on none of the viewer's descriptors or ignored signals", async (context) => {
    const bridge = 'exec >&2; grep SigIgn /proc/self/status; exec ls /proc/self/fd';
    const { viewer } = view(context, ['ignore-children', 'open', START, 'await-end'], bridge);
    // Descriptor 3 is the one with which ls reads the folder.
    context.expect((await viewer.ended).stderr).toMatch(/^SigIgn:\s0+\n0\n1\n2\n3\n$/);
  });

  test.runIf(process.getuid() === 0)('pass on no privilege of a setuid viewer', async (context) => {
    const bridge = "exec >&2; grep -E '^(Uid|Gid|CapPrm)' /proc/self/status; nice";
    const { viewer } = view(context, ['setuid', START, 'await-end'], bridge);
    const { stderr } = await viewer.ended;
    context.expect(stderr).toMatch(/^Uid:(\t65534){4}\nGid:(\t65534){4}\nCapPrm:\t0+\n\d+\n$/);
  });
});
