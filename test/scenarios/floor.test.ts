import { describe, test } from 'vitest';
import { BOARD, PROFILES, STICK } from '../support/lab.js';
import { play } from './scenario.js';

const USB_SPEAKER = { ...PROFILES.usb, ppm: -30, queueMs: 16 };

describe.concurrent('the lowest latency', () => {
  test.for([
    [
      '30 ms with delays that the drivers report',
      30,
      { ...STICK, delayMs: 3 },
      { ...BOARD, delayMs: 4 },
    ],
    ['30 ms on a USB speaker', 30, STICK, USB_SPEAKER],
    ['15 ms on a USB speaker', 15, STICK, USB_SPEAKER],
    ['4 ms on cards with small pointer steps', 4, { ...PROFILES.hda, ppm: 100 }, BOARD],
    ['195 ms behind a delay of 180', 195, STICK, { ...BOARD, delayMs: 180 }],
  ] as const)('%s holds', async ([, latencyMs, cap, out], context) => {
    const run = play(context, { cap, out }, ['--latency', `${latencyMs}`]);
    // These latencies outlast no stall of a busy machine, so a break is not held against them.
    const figures = await run.listen((await run.lab.waitForSound()) + 2, 3);
    run.expect(Math.abs(figures.latencyMs - latencyMs), figures).toBeLessThan(0.5);
    run.expect(figures.soundPercent, figures).toBeGreaterThan(80);
    run.expect(run.notices.filter((line) => /Latency/.test(line))).toEqual([]);
    await run.finish();
  });

  test('Bluetooth costs its delay, its bursts and a small margin', async (context) => {
    const run = play(context, { out: { ...PROFILES.dmix, ppm: -30, delayMs: 180 } }, []);
    const figures = await run.listen((await run.lab.waitForSound()) + 2, 3);
    run.expect(figures.latencyMs, figures).toBeGreaterThan(205);
    run.expect(figures.latencyMs, figures).toBeLessThan(220);
    run.expect(figures.soundPercent, figures).toBeGreaterThan(95);
    run.expect(run.notices).toEqual([context.expect.stringMatching(/raised from 30 to 2\d\d ms/)]);
    await run.finish();
  });
});
