import { describe, test } from 'vitest';
import { BOARD, PROFILES, STICK } from '../support/lab.js';
import { LATENCY_MS, play } from './scenario.js';

describe.concurrent('between two crystals', () => {
  test('the latency, the pitch and all 16 bits are held', async (context) => {
    const run = play(context, {});
    const figures = await run.steadySound(8, 6);
    run.expect(figures.latencyMs, figures).toBeCloseTo(LATENCY_MS, 0);
    run.expect(figures.latencySpanMs, figures).toBeLessThan(0.2);
    run.expect(figures.pitchErrorPpm, figures).toBeLessThan(10);
    run.expect(figures.thdNDb, figures).toBeLessThan(-91.5);
    run.expect(run.notices).toEqual([]);
    await run.finish();
  });

  test('an 18 kHz tone keeps its purity', async (context) => {
    const cap = { ...PROFILES.hda, ppm: 100, formats: ['S32_LE'], toneHz: 18000 } as const;
    const run = play(context, { cap });
    const figures = await run.steadySound(10, 4);
    run.expect(figures.thdNDb, figures).toBeLessThan(-130);
    await run.finish();
  });

  test.for([1000, -1000])('%i ppm of drift is followed', async (ppm, context) => {
    const run = play(context, { cap: { ...STICK, ppm }, out: { ...BOARD, ppm: 0 } });
    const figures = await run.steadySound(4, 3);
    run.expect(figures.latencyMs, figures).toBeCloseTo(LATENCY_MS, 0);
    run.expect(figures.pitchErrorPpm, figures).toBeLessThan(100);
    await run.finish();
  });

  test('the latency is 30 ms unless another is asked for', async (context) => {
    const run = play(context, {}, []);
    // Early on, before a busy machine can have raised it.
    const figures = await run.listen((await run.lab.waitForSound()) + 0.5, 1);
    run.expect(Math.abs(figures.latencyMs - 30), figures).toBeLessThan(1);
    await run.finish();
  });

  test('10 ms is held too', async (context) => {
    const run = play(context, {}, ['--latency', '10']);
    const figures = await run.listen((await run.lab.waitForSound()) + 3, 3);
    run.expect(figures.latencyMs, figures).toBeCloseTo(10, 0);
    // A busy machine breaks the sound at this latency, but not for long.
    run.expect(figures.soundPercent, figures).toBeGreaterThan(70);
    await run.finish();
  });

  test('a latency of two seconds is held', async (context) => {
    const run = play(context, {}, ['--latency', '2000']);
    const figures = await run.steadySound(1, 2);
    run.expect(Math.abs(figures.latencyMs - 2000), figures).toBeLessThan(1);
    await run.finish();
  });
});
