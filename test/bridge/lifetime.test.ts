import { describe, expect, test } from 'vitest';
import { BOARD, STICK, useLab } from '../support/lab.js';
import { CALM_MS, clicks, runScript } from './script.js';

describe.concurrent('the end of a bridge', () => {
  test('importing loads no addon, and leaves no listener or timer', async (context) => {
    const { stdout } = await useLab({}, context).script(
      `import { readFileSync } from 'node:fs';
       const listeners = () => process.eventNames().flatMap((name) => process.listeners(name)).length;
       await null;
       const before = listeners();
       const { alsaHandler, alsa_handler } = await import('alsa-bridge');
       const hasAlsa = readFileSync('/proc/self/maps', 'utf8').includes('libasound');
       console.log(listeners() - before, hasAlsa, alsa_handler === alsaHandler);`,
    ).ended;
    expect(stdout).toBe('0 false true\n');
  });

  test.for([
    'await Promise.all([bridge.stop(), bridge.stop()]); await bridge.stop();',
    'await bridge[Symbol.asyncDispose]();',
    'abort.abort(); await bridge.stop();',
  ])('%s fades out and closes both devices', async (ending, context) => {
    const lab = useLab({}, context);
    const { state, stopped } = await runScript(
      lab,
      `const abort = new AbortController();
       const bridge = await alsaHandler('out', 'cap', { latencyMs: ${CALM_MS}, signal: abort.signal });
       await sleep(500);
       ${ending}
       mark('stopped');
       say('state', bridge.stats().state);`,
    );
    expect(state).toBe('stopped');
    expect(lab.openHandles('cap', stopped) + lab.openHandles('out', stopped)).toBe(0);
    expect(lab.heard().blocks.length).toBeGreaterThan(5);
    expect(clicks(lab)).toEqual([]);
    expect(Math.max(...lab.played().at(-1).left.subarray(-8).map(Math.abs))).toBeLessThan(0.01);
  });

  test('process.exit() closes the devices and keeps its status', async (context) => {
    const lab = useLab({}, context);
    const { status, stderr } = await lab.script(
      `import { alsaHandler } from 'alsa-bridge';
       (await alsaHandler('out', 'cap')).tap();
       setTimeout(() => process.exit(7), 200);`,
    ).ended;
    expect({ status, stderr }).toEqual({ status: 7, stderr: '' });
    expect(lab.events('out')[0].kind).toBe('open');
  });

  test('terminating a worker frees its devices for the next', async (context) => {
    const lab = useLab({}, context);
    await runScript(
      lab,
      `import { once } from 'node:events';
       import { Worker, isMainThread, parentPort } from 'node:worker_threads';
       if (isMainThread) {
         for (const delay of [0, 5, 30, 300]) {
           const worker = new Worker(new URL(import.meta.url));
           await once(worker, 'message');
           await sleep(delay);
           await worker.terminate();
         }
         const bridge = await alsaHandler('out', 'cap', { wait: 'busy' });
         await sleep(500);
         await bridge.stop();
       } else {
         const started = alsaHandler('out', 'cap', { wait: 'busy' });
         parentPort.postMessage('starting');
         (await started).tap();
       }`,
    );
    expect(lab.openHandles('cap') + lab.openHandles('out')).toBe(0);
    expect(lab.heard().blocks.length).toBeGreaterThan(5);
  });

  test('a bridge that lost its last reference plays on', async (context) => {
    const lab = useLab({}, context);
    const { collected } = await runScript(
      lab,
      `await alsaHandler('out', 'cap', { latencyMs: ${CALM_MS} });
       await sleep(100);
       gc();
       mark('collected');
       await sleep(1500);
       process.exit(0);`,
      ['--expose-gc'],
    );
    expect(lab.figures({ from: collected + 0.2, to: collected + 1 }).glitches).toEqual([]);
  });
});

test('a thousand starts and stops leave no descriptor, thread or memory', async () => {
  const lanes = 8;
  const cards = Array.from({ length: lanes }, (_, lane) => [
    [`cap${lane}`, STICK],
    [`out${lane}`, BOARD],
  ]);
  const { before, after } = await runScript(
    useLab(Object.fromEntries(cards.flat())),
    `import { readdirSync } from 'node:fs';
     const cycles = (count) => Promise.all(Array.from({ length: ${lanes} }, async (_, lane) => {
       for (let cycle = 0; cycle < count / ${lanes}; cycle++) {
         await (await alsaHandler('out' + lane, 'cap' + lane, { wait: 'busy' })).stop();
       }
     }));
     const census = async (name) => {
       await sleep(1000);
       gc();
       const count = (folder) => readdirSync('/proc/self/' + folder).length;
       const { rss, heapUsed } = process.memoryUsage();
       say(name, { descriptors: count('fd'), threads: count('task'), rss, heapUsed });
     };
     // Node opens a descriptor at its first output.
     say('lanes', ${lanes});
     await cycles(200);
     await census('before');
     await cycles(1000);
     await census('after');`,
    ['--expose-gc'],
  );
  expect(after.descriptors).toBe(before.descriptors);
  expect(after.threads).toBe(before.threads);
  // A thousand bridges that stayed would be far over these.
  expect(after.heapUsed - before.heapUsed).toBeLessThan(1.5e6);
  expect(after.rss - before.rss).toBeLessThan(40e6);
}, 300_000);
