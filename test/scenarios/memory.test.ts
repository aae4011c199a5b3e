import { describe, test } from 'vitest';
import { PROFILES, useLab } from '../support/lab.js';
import { jsonLines } from '../support/program.js';
import { play } from './scenario.js';

/** It says 48 kHz and sends 192. */
const FOUR_TIMES_AS_FAST = { ...PROFILES.hda, ppm: 3_000_000, stepMs: 1 };

describe.concurrent("the capture's ring", () => {
  test('holds 5 s of a card that sends four times what it claims', async (context) => {
    const run = play(context, { cap: FOUR_TIMES_AS_FAST }, ['--latency', '5000']);
    const figures = await run.steadySound(0.5, 1);
    // The sawtooth that tells the time repeats every 4 s.
    run.expect(Math.abs((figures.latencyMs % 4000) - 1000), figures).toBeLessThan(5);
    await run.finish();
  });

  test('grows while a wide capture plays, for a latency that is raised', async (context) => {
    const cap = { ...PROFILES.hda, rates: [192000], channels: [8], formats: ['S32_LE'] } as const;
    const lab = useLab({ cap }, context);
    const { stdout, stderr } = await lab.script(`
      import { setTimeout as sleep } from 'node:timers/promises';
      import { alsaHandler } from 'alsa-bridge';
      const bridge = await alsaHandler('out', 'cap', { latencyMs: 100 });
      await sleep(1000);
      bridge.setLatency(2000);
      console.log(JSON.stringify({ raisedAt: labSeconds() }));
      await sleep(4000);
      await bridge.stop();
    `).ended;
    const [{ raisedAt }] = jsonLines<{ raisedAt: number }>(stdout);
    const figures = lab.figures({ from: raisedAt + 2.7, to: raisedAt + 3.7 });
    context.expect(Math.abs(figures.latencyMs - 2000), stderr).toBeLessThan(2);
    context.expect(figures.soundPercent).toBeGreaterThan(95);
  });
});
