import { join } from 'node:path';
import { describe, test } from 'vitest';
import { BOARD, ROUTE, STICK, useLab } from '../support/lab.js';
import { ROOT } from '../support/paths.js';
import { jsonLines, waitFor } from '../support/program.js';

const SHAREABLE = { cap: { ...STICK, exclusive: false }, out: { ...BOARD, exclusive: false } };

/** For scripts: `addon`, `sleep()`, and `open(side)`, which gives an open worker. */
const PRELUDE = `
  import { createRequire } from 'node:module';
  import { setTimeout as sleep } from 'node:timers/promises';
  const addon = createRequire(import.meta.url)('${join(ROOT, 'build/Release/alsa_bridge.node')}');
  const request = (side) =>
    ({ name: side === 'capture' ? 'cap' : 'out', side, periodSeconds: 0.005, bufferSeconds: 0.4 });
  async function open(side) {
    const worker = new addon.PcmWorker(request(side));
    while (worker.phase() === 'opening') await sleep(2);
    return worker;
  }
`;

describe.concurrent('the pump', () => {
  test('is crashed by no value and no order of calls', { timeout: 120_000 }, async (context) => {
    const lab = useLab(SHAREABLE, context);
    const script = join(ROOT, 'test/addon/pump-misuse.mjs');
    const { status, signal, stdout, stderr } = await lab.start([
      process.execPath,
      script,
      '1',
      '40',
    ]).ended;
    context.expect({ status, signal }, stderr).toEqual({ status: 0, signal: null });
    const [{ accepted, refused }] = jsonLines(stdout);
    context.expect(accepted).toBeGreaterThan(500);
    context.expect(refused).toBeGreaterThan(500);
  });

  test('refuses handles that are wrong, closed or in use, and says why', async (context) => {
    const { stdout, stderr } = await useLab(SHAREABLE, context).script(`${PRELUDE}
      const refusal = (call) => { try { call(); } catch (error) { return error.message; } };
      const absent = new addon.PcmWorker({ ...request('capture'), name: 'none' });
      const [input, output] = [await open('capture'), await open('playback')];
      const wrongSide = refusal(() => new addon.Branch(input));
      const [capture, branch] = [new addon.CaptureStream(input, false), new addon.Branch(output)];
      const wiring = { capture, rate: 48000, branches: [{ branch }], taps: [] };
      const [pump, other] = [new addon.Pump(), new addon.Pump()];
      const twice = refusal(() => pump.connect({ ...wiring, branches: [{ branch }, { branch }] }));
      const secondStream = refusal(() => new addon.Branch(output));
      pump.connect(wiring);
      const otherPump = refusal(() => other.connect(wiring));
      pump.connect({ ...wiring, branches: [] });
      const returning = refusal(() => pump.connect(wiring));
      branch.close();
      console.log(JSON.stringify({
        wrongSide, twice, secondStream, otherPump, returning,
        closed: refusal(() => branch.poll()),
        wrongClass: refusal(() => new addon.Branch(pump)),
        noFormat: refusal(() => absent.format()),
        noFailure: refusal(() => input.failure()),
        noChannels: refusal(() => new addon.Tap(48000, 0)),
      }));
    `).ended;
    const says = (words: string) => context.expect.stringContaining(words);
    context.expect(jsonLines(stdout)[0], stderr).toEqual({
      wrongSide: says('other side'),
      twice: says('wired already'),
      secondStream: says('in use'),
      otherPump: says('wired already'),
      returning: says('wired already'),
      closed: says('closed'),
      wrongClass: says('right class'),
      noFormat: says('not opened'),
      noFailure: says('not failed'),
      noChannels: says('channels'),
    });
  });

  test.for(['xrun', 'suspend'] as const)(
    'opens a capture anew after a fault: %s',
    async (kind, context) => {
      const faults = [{ kind, atSeconds: 4 }];
      const cap = { ...STICK, swapSidesAfterRestart: true, staleMsAfterRestart: 500, faults };
      const lab = useLab({ cap }, context);
      const bridge = lab.command([...ROUTE, '--latency', '80']);
      context.expect(await lab.waitForSound()).toBeLessThan(4);
      await lab.until(6.3);
      const figures = lab.figures({ from: 4.2, to: 6 });
      context.expect(figures.soundAfterSeconds, bridge.output).toBeLessThan(0.3);
      context.expect(figures.latencyEndMs).toBeCloseTo(80, 0);
      context.expect(lab.events('cap').map(({ kind }) => kind)).toEqual(['open', 'close', 'open']);
    },
  );

  test('fades out when it is held back, and starts again on the target', async (context) => {
    const lab = useLab({}, context);
    const { stdout, stderr } = await lab.script(`${PRELUDE}
      const capture = new addon.CaptureStream(await open('capture'), false);
      const branch = new addon.Branch(await open('playback'));
      const pump = new addon.Pump();
      pump.connect({ capture, rate: 48000, branches: [{ branch }], taps: [] });
      const times = [];
      for (const targetSeconds of [0.1, 0, 0.1, 0, 0.1, 0, 0.15]) {
        const rest = { playbackRate: 0, trim: 0, trimSeconds: 0, shiftSeconds: 0, volume: 1 };
        branch.publish({ targetSeconds, ...rest });
        times.push(labSeconds());
        await sleep(600);
      }
      const { captureXruns, playbackXruns } = branch.poll();
      console.log(JSON.stringify({ times, xruns: captureXruns + playbackXruns, end: labSeconds() }));
      await sleep(300);
    `).ended;
    const [{ times, xruns, end }] = jsonLines<{ times: number[]; xruns: number; end: number }>(
      stdout,
    );
    context.expect(xruns, stderr).toBe(0);
    context.expect(lab.figures({ from: times[1] + 0.2, to: times[2] }).soundPercent).toBe(0);
    context
      .expect(Math.abs(lab.figures({ from: times[6], to: end }).latencyMs - 150))
      .toBeLessThan(1.5);
    // The tone's own steepest step is 0.065, and a fade of 1.5 ms adds 0.007. A cut adds up to 0.5.
    const [{ left }] = lab.played('out', { from: times[0], to: end });
    const steps = left.subarray(1).map((sample, index) => Math.abs(sample - left[index]));
    context.expect(steps.reduce((a, b) => Math.max(a, b))).toBeLessThan(0.08);
  });

  test('lowers the latency by a trim, for as long as the trim lasts', async (context) => {
    const lab = useLab({}, context);
    const { stdout, stderr } = await lab.script(`${PRELUDE}
      const capture = new addon.CaptureStream(await open('capture'), false);
      const branch = new addon.Branch(await open('playback'));
      const pump = new addon.Pump();
      pump.connect({ capture, rate: 48000, branches: [{ branch }], taps: [] });
      const setpoint = { targetSeconds: 0.15, playbackRate: 0, shiftSeconds: 0, volume: 1 };
      branch.publish({ ...setpoint, trim: 0, trimSeconds: 0 });
      while (!branch.poll().isPlaying) await sleep(10);
      branch.publish({ ...setpoint, trim: 0.02, trimSeconds: 0.5 });
      console.log(labSeconds());
      await sleep(2000);
    `).ended;
    const { latencyMs } = lab.figures({ from: Number(stdout) + 1, to: Number(stdout) + 1.6 });
    context.expect(Math.abs(latencyMs - 140), `${latencyMs} ${stderr}`).toBeLessThan(2);
  });

  test('lets the process end while an open hangs', async (context) => {
    const faults = [{ kind: 'hungOpen', atSeconds: 0, forSeconds: Infinity }] as const;
    const lab = useLab({ cap: { ...STICK, faults } }, context);
    const script = lab.script(`${PRELUDE}
      new addon.PcmWorker(request('capture'));
      new addon.MeterStream(request('capture'));
      process.stdin.resume();
    `);
    await waitFor(() => lab.events('cap').some(({ kind }) => kind === 'hung'), 'the open to hang');
    const asked = lab.now();
    script.child.stdin.end();
    context.expect(await script.ended).toMatchObject({ status: 0, stderr: '' });
    context.expect(lab.now() - asked).toBeLessThan(3);
  });
});
