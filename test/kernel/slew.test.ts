import { expect, test } from 'vitest';
import { runInKernel } from '../support/kernel.js';
import { jsonLines } from '../support/program.js';

const LATENCY_MS = 200;

interface Stats {
  event: string;
  latencyMs: number | null;
}

test("the latency holds while the system's clock is slewed", async () => {
  const run = await runInKernel({
    devices: ['hda', 'stick'],
    script: `alsa-bridge /dev/video0 --latency ${LATENCY_MS} --json >/tmp/log 2>&1 & bridge=$!
      await 'said 3 "locked.:true"'
      before=$(wc -l </tmp/log)
      slew-clock 0.2 && echo slewed; sleep 15
      tail -n +$((before + 1)) /tmp/log >$LAB_OUT/stats; kill $bridge; wait $bridge`,
  });
  expect(run.stdout, run.stderr).toBe('slewed\n');

  const errorsMs = jsonLines<Stats>(run.read('stats'))
    .filter(({ event }) => event === 'stats')
    .map(({ latencyMs }) => Math.abs((latencyMs ?? Infinity) - LATENCY_MS));
  expect(errorsMs.length, run.stderr).toBeGreaterThan(10);
  expect(Math.max(...errorsMs), run.read('stats')).toBeLessThan(1.5);
});
