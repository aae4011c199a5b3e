import { expect, test } from 'vitest';
import { useLab } from '../support/lab.js';

/** Runs a script that ends by itself, and gives what it passed to `see`. */
async function runScript(body: string) {
  const lab = useLab();
  const { status, stdout, stderr } = await lab.script(`
    import { setTimeout as sleep } from 'node:timers/promises';
    import {
      alsa_handler, alsa_thread_is_running, alsa_thread_startup, alsa_thread_stop,
      alsa_thread_timestamp,
    } from 'alsa-bridge/compat';
    const seen = [];
    const see = (...values) => seen.push(...values);
    const firstSound = async () => { while (!alsa_thread_timestamp().tv_sec) await sleep(20); };
    ${body}
    console.log(JSON.stringify(seen));
  `).ended;
  expect([status, stderr]).toEqual([0, '']);
  return { lab, seen: JSON.parse(stdout) };
}

test('the thread plays at the latency given, alone, and can start again at once', async () => {
  const { lab, seen } = await runScript(`
    see(alsa_thread_startup('out', 'cap'), alsa_thread_is_running());
    see(alsa_thread_startup('out', 'cap'));
    await firstSound();
    alsa_thread_stop();
    see(alsa_thread_is_running(), alsa_thread_startup('out', 'cap', 120));
    await firstSound();
    await sleep(3000);
    see(labSeconds());
    await alsa_thread_stop();
  `);
  const end = seen.pop();
  expect(seen).toEqual([0, true, 16, false, 0]);
  expect(lab.figures({ from: end - 1, to: end }).latencyMs).toBeCloseTo(120, -1);
});

test('the time of the last capture is monotonic time, and zero when nothing runs', async () => {
  const { seen } = await runScript(`
    const nowUs = () => Number(process.hrtime.bigint() / 1000n);
    await alsa_handler('out', 'cap');
    await firstSound();
    const [tv, beforeUs] = [{}, nowUs()];
    alsa_thread_timestamp(tv);
    const timeUs = tv.tv_sec * 1e6 + tv.tv_usec;
    see(beforeUs <= timeUs && timeUs <= nowUs());
    await alsa_thread_stop();
    see(alsa_thread_timestamp());
  `);
  expect(seen).toEqual([true, { tv_sec: 0, tv_usec: 0 }]);
});

test('a disabled device starts nothing', async () => {
  const { seen } = await runScript(`
    see(alsa_thread_startup('Disabled', 'cap'), await alsa_handler('out', 'DISABLED'));
    see(alsa_thread_is_running());
  `);
  expect(seen).toEqual([0, null, false]);
});

test('a failed start is told on the error stream, and ends the thread', async () => {
  const { seen } = await runScript(`
    see(await new Promise((write) => see(alsa_thread_startup('out', 'absent', 30, { write }))));
    see(alsa_thread_is_running(), await alsa_handler('out', 'absent').catch(({ code }) => code));
  `);
  expect(seen).toEqual([0, expect.stringMatching(/^alsa: .*absent/), false, 'DEVICE_NOT_FOUND']);
});

test('a stop during the start is no failure, and a bridge may be stopped by itself', async () => {
  const { seen } = await runScript(`
    alsa_thread_startup('out', 'cap');
    await alsa_thread_stop();
    const bridge = await alsa_handler('out', 'cap');
    see(alsa_thread_is_running());
    await bridge.stop();
    see(alsa_thread_is_running());
  `);
  expect(seen).toEqual([true, false]);
});
