import { describe, test } from 'vitest';
import { BOARD, STICK } from '../support/lab.js';
import { AT_LATENCY, LATENCY_MS, play } from './scenario.js';

const HANG = { kind: 'hang', atSeconds: 4, forSeconds: Infinity } as const;

describe.concurrent('a driver that hangs', () => {
  test('in one output leaves the other playing within a second', async (context) => {
    const run = play(context, { second: { ...BOARD, faults: [HANG] } }, [
      ...AT_LATENCY,
      '--playback',
      'second',
    ]);
    const figures = await run.listen(HANG.atSeconds + 1, 2);
    run.expectUnbroken(figures);
    run.expect(Math.abs(figures.latencyMs - LATENCY_MS), figures).toBeLessThan(1);
    run.expect(run.notices[0]).toMatch(/playback second does not respond/);
    run.expect(run.notices.filter((line) => !line.includes('second'))).toEqual([]);
    await run.finish();
  });

  test('in the capture is left behind, and a new handle plays', async (context) => {
    const run = play(context, { cap: { ...STICK, exclusive: false, faults: [HANG] } });
    const figures = await run.listen(HANG.atSeconds + 1, 2);
    run.expectUnbroken(figures);
    run.expect(Math.abs(figures.latencyMs - LATENCY_MS), figures).toBeLessThan(1);
    run
      .expect(run.notices)
      .toEqual([
        context.expect.stringMatching(/capture cap does not respond/),
        context.expect.stringMatching(/is back/),
      ]);
    await run.finish();
  });
});
