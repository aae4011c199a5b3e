import { mkdirSync } from 'node:fs';
import { createServer, type Socket } from 'node:net';
import { dirname, join } from 'node:path';
import { describe, test } from 'vitest';
import { STICK, useLab } from '../support/lab.js';
import { ROOT, withBuiltLibrary } from '../support/paths.js';
import { waitFor } from '../support/program.js';
import { HAS_SOUND_SERVERS } from '../support/sound-servers.js';
import { DesktopPipeWire, DesktopPulseAudio } from './servers.js';

const SERVERS = [
  ['PipeWire', DesktopPipeWire, 'pipewire-0'],
  ['PulseAudio', DesktopPulseAudio, 'pulse/native'],
] as const;

const PRELUDE = `
  import fs from 'node:fs';
  import { setTimeout as sleep } from 'node:timers/promises';
  import { askServer, onServerChange, sharedWatch } from ${JSON.stringify(`${ROOT}dist/desktop/server-watch.js`)};
  const say = (answer) => console.log(answer?.nodes?.map(({ name }) => name).filter((name) => !/monitor/.test(name)).length ?? answer);
`;
/** Prints each answer: a failure, or the number of nodes. */
const FOLLOW = `
  onServerChange(() => say(sharedWatch.known));
  setInterval(() => sharedWatch.current(), 100);
`;

function run(lab, server, source: string, wrapper: string[] = []) {
  const script = withBuiltLibrary(PRELUDE + source);
  return lab.start(
    [...wrapper, process.execPath, '--input-type=module', '-e', script],
    server.clientEnv,
  );
}

function listenAt(context, path: string, serve: (client: Socket) => unknown): void {
  mkdirSync(dirname(path), { recursive: true });
  const listener = createServer((client) => serve(client.on('error', () => {}))).listen(path);
  context.onTestFinished(() => void listener.close());
}

async function problemsOf(lab, server, ...words: string[]): Promise<string> {
  const doctor = lab.command(['doctor', '-C', 'cap', '--json', ...words], server.clientEnv);
  const { findings } = JSON.parse((await doctor.ended).stdout);
  return JSON.stringify(findings.filter(({ status }) => status === 'problem'));
}

describe.runIf(HAS_SOUND_SERVERS || process.env.CI).concurrent.for(SERVERS)(
  '%s',
  ([, Server, socket]) => {
    test.for([
      ['says nothing', 'frozen', () => {}],
      ['hangs up', 'unreadable', (client: Socket) => client.destroy()],
      ['talks nonsense', 'unreadable', (client: Socket) => client.end(Buffer.alloc(99, 0xff))],
    ] as const)('that %s is %s', async ([, expected, serve], context) => {
      const lab = useLab({}, context);
      listenAt(context, join(lab.folder, socket), serve);
      const { stdout, stderr } = await run(lab, new Server(lab), 'say(await askServer());').ended;
      context.expect([stdout, stderr]).toEqual([`${expected}\n`, '']);
    });

    test('that is slow is not frozen while its process works', async (context) => {
      const lab = useLab({}, context);
      const path = join(lab.folder, socket);
      mkdirSync(dirname(path), { recursive: true });
      const slow = lab.script(`
        import { createServer } from 'node:net';
        process.title = 'pipewire';
        createServer((client) => client.on('error', () => {})).listen(${JSON.stringify(path)}, () => console.log('up'));
        setInterval(() => {}, 50);`);
      await slow.waitForOutput(/up/);
      const watch = run(lab, new Server(lab), FOLLOW);
      await lab.until(lab.now() + 6);
      context.expect(watch.output).toBe('');
      slow.signalGroup('SIGSTOP');
      await watch.waitForOutput(/^frozen$/m, 10);
    });

    test('is followed through a new source, a freeze and a restart', async (context) => {
      const lab = useLab({}, context);
      const server = new Server(lab);
      await server.start();
      const watch = run(lab, server, FOLLOW);
      const says = (line: string) =>
        waitFor(
          () => watch.stdout.endsWith(`${line}\n`),
          () => `${line} in:\n${watch.output}`,
        );
      await says('1');
      await server.addSource('stick', 'cap');
      await says('2');
      server.signal('SIGSTOP');
      await says('frozen');
      server.signal('SIGCONT');
      await says('2');
      await server.stop('SIGKILL');
      await says('absent');
      await server.start();
      await says('1');
    });

    test('wakes no thread of ours while nothing changes, and keeps no process alive', async (context) => {
      const lab = useLab({}, context);
      const server = new Server(lab);
      await server.start();
      const source = `
      while (!sharedWatch.latest()) await sleep(20);
      const read = (task, file) => fs.readFileSync('/proc/self/task/' + task + '/' + file, 'utf8');
      const task = fs.readdirSync('/proc/self/task').find((task) => read(task, 'comm') === 'bridge-monitor\\n');
      const wakeUps = () => /^voluntary.*/m.exec(read(task, 'status'))[0];
      // The session manager may still be starting, so this waits for the first quiet spell.
      for (let before; before !== wakeUps(); sharedWatch.latest()) (before = wakeUps()), await sleep(2500);
      console.log(/module-rt/.test(fs.readFileSync('/proc/self/maps', 'utf8')));`;
      context
        .expect(await run(lab, server, source).ended)
        .toMatchObject({ status: 0, stdout: 'false\n' });
    });

    test('is found again after the process ran out of descriptors', async (context) => {
      const lab = useLab({}, context);
      const server = new Server(lab);
      await server.start();
      const source = `
      (await import(${JSON.stringify(`${ROOT}dist/native/addon.js`)})).loadAddon();
      console.log('');
      for (let spare = 0; spare < 13; spare++) {
        const held = [];
        try { for (;;) held.push(fs.openSync('/dev/null')); } catch {}
        for (const fd of held.splice(0, spare)) fs.closeSync(fd);
        say(await askServer());
        await sleep(50);
        for (const fd of held) fs.closeSync(fd);
      }
      say(await askServer());`;
      const program = run(lab, server, source, ['prlimit', '--nofile=100:100']);
      context
        .expect((await program.ended).stdout, program.output)
        .toMatch(/^\n(unasked\n)+(1\n)+$/);
    });
  },
);

describe.runIf(HAS_SOUND_SERVERS || process.env.CI).concurrent('the error and doctor name', () => {
  async function expectCause(context, lab, server, cause: RegExp) {
    const bridge = lab.command(['-C', 'cap'], server.clientEnv);
    context.expect(await problemsOf(lab, server)).toMatch(cause);
    context.expect((await bridge.ended).stderr).toMatch(cause);
  }

  test('a WirePlumber that is dead', async (context) => {
    const lab = useLab({ cap: { ...STICK, exclusive: false } }, context);
    const server = new DesktopPipeWire(lab);
    await server.start();
    await server.stopSessionManager();
    await expectCause(context, lab, server, /WirePlumber, does not.*restart wireplumber/s);
  });

  test('a PipeWire with no sink', async (context) => {
    const lab = useLab({ cap: { ...STICK, exclusive: false } }, context);
    const server = new DesktopPipeWire(lab);
    await server.start();
    await server.removeSource('out');
    await expectCause(context, lab, server, /PipeWire has no output/);
  });

  test('a PulseAudio that refuses us', async (context) => {
    const lab = useLab({ cap: { ...STICK, exclusive: false } }, context);
    const server = new DesktopPulseAudio(lab);
    // A real one always lets its own user in. This is its packet for "request 0: access denied".
    const denial = Buffer.from(
      `0000000fffffffff${'0'.repeat(24)}4c000000004c000000004c00000001`,
      'hex',
    );
    listenAt(context, join(lab.folder, 'pulse/native'), (client) =>
      client.once('data', () => client.write(denial)),
    );
    await expectCause(context, lab, server, /PulseAudio refuses this user/);
  });
});
