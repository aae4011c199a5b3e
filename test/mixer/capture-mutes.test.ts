import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, type TestContext, test } from 'vitest';
import { ROOT } from '../support/paths.js';
import { Program } from '../support/program.js';

const folder = mkdtempSync(join(tmpdir(), 'mutes-'));
const driver = join(folder, 'fake-video.so');

beforeAll(() => {
  execFileSync('cc', ['-shared', '-fPIC', join(ROOT, 'test/mixer/fake-video.c'), '-o', driver]);
});
afterAll(() => rmSync(folder, { recursive: true }));

const PRELUDE = `
  import { openSync, readFileSync, writeSync } from 'node:fs';
  import { setTimeout as sleep } from 'node:timers/promises';
  import { Worker } from 'node:worker_threads';
  const MUTES = ${JSON.stringify(join(ROOT, 'dist/devices/mixer/capture-mutes.js'))};
  const { findMutes } = await import(MUTES);
  const find = (more, mayOpenVideo = true) => findMutes({ card: 999, videoNodes: ['video'], ...more }, { mayOpenVideo });
  const behave = (how) => writeSync(openSync('video', 'r+'), how, 1);
  const control = () => readFileSync('video', 'utf8')[0];
  const say = (...values) => console.log(values.join(' '));
`;

/** Runs a script beside the muted nodes `video` and `other`, and tells what became of `video`. */
async function run(context: TestContext, script: string) {
  const cwd = mkdtempSync(join(folder, 'run-'));
  for (const node of ['video', 'other']) writeFileSync(join(cwd, node), '1q');
  writeFileSync(join(cwd, 'script.mjs'), PRELUDE + script);
  const program = new Program([process.execPath, 'script.mjs'], { LD_PRELOAD: driver }, cwd);
  context.onTestFinished(async () => void (await program.stop('SIGKILL')));
  const { status, stdout, stderr } = await program.ended;
  context.expect(status, stderr).toBe(0);
  const node = readFileSync(join(cwd, 'video'), 'utf8');
  return { said: stdout.trim().split('\n'), isMuted: node[0] === '1', calls: node.length - 2 };
}

describe.concurrent("a video node's mute", () => {
  test('is turned off, and put back once', async (context) => {
    const result = await run(
      context,
      `
      const exitListeners = process.listenerCount('exit');
      const [mute] = await find();
      const restore = await mute.unmute();
      say(mute.fixCommand, control());
      await restore();
      await restore();
      say(control(), process.listenerCount('exit') - exitListeners);`,
    );
    context
      .expect(result)
      .toEqual({ said: ['v4l2-ctl -d video --set-ctrl mute=0 0', '1 0'], isMuted: true, calls: 3 });
  });

  test('is not read unasked, nor on a driver that an open harms', async (context) => {
    const result = await run(
      context,
      `
      const found = [find({}, false), find({ driver: 'SAA7134' }), find({ driver: 'Em28xx-Audio' })];
      say((await Promise.all(found)).flat().length);`,
    );
    context.expect(result).toMatchObject({ said: ['0'], calls: 0 });
  });

  test.for([
    ['after the unmute', `await mute.unmute(); behave('s');`],
    ['during the unmute', `behave('s'); mute.unmute();`],
    ['during the restore', `const restore = await mute.unmute(); behave('s'); restore();`],
  ])('is put back by a slow driver when the process exits %s', async ([, steps], context) => {
    const result = await run(context, `const [mute] = await find(); ${steps} process.exit();`);
    context.expect(result).toMatchObject({ isMuted: true, calls: 3 });
  });

  test('on a hung driver holds up no timer, no other device and not the exit', async (context) => {
    const result = await run(
      context,
      `
      behave('h');
      const hung = find().then(({ length }) => say('gave up with', length));
      await sleep(50);
      say('other has', (await find({ videoNodes: ['other'] })).length);
      await hung;
      await find();`,
    );
    context.expect(result).toMatchObject({ said: ['other has 1', 'gave up with 0'], calls: 1 });
  });

  test('that cannot be put back does not hold up the exit', async (context) => {
    const result = await run(
      context,
      `await (await find())[0].unmute(); behave('h'); process.exit();`,
    );
    context.expect(result).toMatchObject({ isMuted: false, calls: 3 });
  });

  test('is put back when an unmute that was given up takes effect after all', async (context) => {
    const result = await run(
      context,
      `
      const [mute] = await find();
      behave('h');
      say(await mute.unmute() === undefined);
      behave('q');`,
    );
    context.expect(result).toEqual({ said: ['true'], isMuted: true, calls: 3 });
  });

  test('may be answered after the worker that asked has ended', async (context) => {
    const result = await run(
      context,
      `
      behave('h');
      const asking = "findMutes({ card: 999, videoNodes: ['video'] }, { mayOpenVideo: true })";
      const worker = new Worker(\`import('\${MUTES}').then(({ findMutes }) => \${asking})\`, { eval: true });
      while (!readFileSync('video', 'utf8').endsWith('.')) await sleep(10);
      await worker.terminate();
      behave('q');
      say((await find()).length);`,
    );
    context.expect(result).toMatchObject({ said: ['1'], calls: 2 });
  });
});
