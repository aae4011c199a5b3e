import { execFileSync, spawnSync } from 'node:child_process';
import { appendFileSync, readdirSync, readFileSync } from 'node:fs';
import { describe, test } from 'vitest';
import { ROUTE, STICK, useLab } from '../support/lab.js';
import { CLI } from '../support/paths.js';
import { jsonLines, type Program, waitFor } from '../support/program.js';
import { HAS_SOUND_SERVERS, PipeWire } from '../support/sound-servers.js';

const HAS_REALTIME_RIGHTS = spawnSync('chrt', ['-f', '10', 'true']).status === 0;
const ARGS = ['--latency', '100', '--json'];

function threads({ child }: Program): { id: string; name: string; isRealtime: boolean }[] {
  return readdirSync(`/proc/${child.pid}/task`).map((id) => {
    const stat = readFileSync(`/proc/${child.pid}/task/${id}/stat`, 'utf8');
    const [, name, rest] = /\((.*)\) (.*)/.exec(stat) ?? [];
    return { id, name, isRealtime: rest.split(' ')[37] !== '0' };
  });
}

const realtimeThreads = (program: Program): string[] =>
  threads(program).flatMap(({ name, isRealtime }) => (isRealtime ? name : []));

const reportsRealtime = (program: Program, wanted: boolean) =>
  waitFor(
    () => jsonLines(program.stdout).findLast((line) => 'realtime' in line)?.realtime === wanted,
    () => `"realtime":${wanted} in:\n${program.output}`,
  );

const underLimit = (microseconds: string, args: string[]) => [
  ...['prlimit', `--rttime=${microseconds}`, process.execPath, CLI],
  ...args,
];

describe.runIf(HAS_REALTIME_RIGHTS).concurrent('with real-time rights', () => {
  test.for(['0', '0:unlimited', '1000'])(
    'RLIMIT_RTTIME of %s leaves the pump ordinary, and it plays',
    async (limit, context) => {
      const lab = useLab({}, context);
      const bridge = lab.start(underLimit(limit, [...ROUTE, ...ARGS]));
      await lab.waitForSound();
      await bridge.waitForOutput(/NO_REALTIME/);
      await reportsRealtime(bridge, false);
      context.expect(realtimeThreads(bridge)).toEqual([]);
      context.expect((await bridge.stop()).status).toBe(0);
    },
  );

  test('the statistics follow whoever changes the priority or the limit later', async (context) => {
    const lab = useLab({}, context);
    const bridge = lab.start(underLimit('200000', [...ROUTE, ...ARGS]));
    await reportsRealtime(bridge, true);
    const pump = threads(bridge).find(({ name }) => name === 'bridge-pump')?.id ?? '';
    execFileSync('chrt', ['--other', '-p', '0', pump]);
    await reportsRealtime(bridge, false);
    execFileSync('chrt', ['--rr', '--reset-on-fork', '-p', '10', pump]);
    await reportsRealtime(bridge, true);

    execFileSync('prlimit', ['--pid', `${bridge.child.pid}`, '--rttime=0']);
    await reportsRealtime(bridge, false);
    context.expect(realtimeThreads(bridge)).toEqual([]);
    await lab.waitForSound();
    context.expect((await bridge.stop()).status).toBe(0);
  });

  test('a capture that never lets the pump sleep stays within the limit', async (context) => {
    const lab = useLab({}, context);
    const script = `
      import { createRequire } from 'node:module';
      import { setTimeout as sleep } from 'node:timers/promises';
      const addon = createRequire('${CLI}')('../build/Release/alsa_bridge.node');
      const sizes = { periodSeconds: 0.005, bufferSeconds: 0.1 };
      const input = new addon.PcmWorker({ name: 'endless', side: 'capture', ...sizes });
      const output = new addon.PcmWorker({ name: 'out', side: 'playback', ...sizes });
      while (input.phase() === 'opening' || output.phase() === 'opening') await sleep(2);
      const [capture, branch] = [new addon.CaptureStream(input, false), new addon.Branch(output)];
      const pump = new addon.Pump();
      pump.connect({ capture, rate: 48000, branches: [{ branch }], taps: [] });
      await sleep(250);
      console.log(pump.thread().priority, capture.poll().reports.at(-1).frames > 48000);
      pump.close();`;
    appendFileSync(lab.env.ALSA_CONFIG_PATH ?? '', '\npcm.endless.type null\n');
    const command = ['prlimit', '--rttime=60000', process.execPath, '--input-type=module'];
    const ending = await lab.start([...command, '-e', script]).ended;
    context.expect(ending).toMatchObject({ status: 0, stdout: 'realtime true\n' });
  });

  test('`measure` lives through a limit of 0', async (context) => {
    const lab = useLab({ cap: { ...STICK, cable: { from: 'out', delayMs: 3 } } }, context);
    const ending = await lab.start(underLimit('0', ['measure', ...ROUTE, '--seconds', '2'])).ended;
    context.expect(ending.signal, ending.stderr).toBeNull();
    context.expect(ending.status, ending.stderr).toBe(0);
  });

  test('`doctor` lives through a limit of 0, and names it', async (context) => {
    const lab = useLab({}, context);
    const ending = await lab.start(underLimit('0', ['doctor', ...ROUTE])).ended;
    context.expect(ending, ending.stderr).toMatchObject({ signal: null, status: 0 });
    context.expect(ending.stdout).toMatch(/delivers sound[\s\S]*RLIMIT_RTTIME is too low/);
  });

  test.runIf(HAS_SOUND_SERVERS)(
    "PipeWire's plugin is left no real-time thread",
    async (context) => {
      const lab = useLab({}, context);
      const server = new PipeWire(lab);
      await server.start();
      const args = ['--capture', 'cap', '--playback', 'default', '--latency', '200'];
      const [limited, lowered] = ['0', '200000'].map((limit) => underLimit(limit, args));

      const first = lab.start(limited, server.clientEnv);
      await lab.waitForSound();
      context.expect(realtimeThreads(first)).toEqual([]);
      context.expect((await first.stop()).status).toBe(0);

      const second = lab.start(lowered, server.clientEnv);
      await second.waitForOutput(/playing/);
      context.expect(realtimeThreads(second).length).toBeGreaterThan(1);
      execFileSync('prlimit', ['--pid', `${second.child.pid}`, '--rttime=1000']);
      await waitFor(() => realtimeThreads(second).length === 0, 'ordinary priority');
      context.expect((await second.stop()).status).toBe(0);
    },
  );
});
