import { expect, test } from 'vitest';
import { runInKernel } from '../support/kernel.js';
import { jsonLines } from '../support/program.js';

const LATENCY_MS = 200;

interface Stats {
  event: string;
  latencyMs: number | null;
}

// When the host stalls, the emulated HDA's pointer can jump by more than the tolerance.
test("the latency holds while the system's clock is slewed", { retry: 3 }, async () => {
  const run = await runInKernel({
    devices: ['hda', 'stick'],
    // The system's time less that of the stick's frames shows how far the clock was slewed.
    script: `ahead() { awk 'NR == 1 { t = $1 } /^hw_ptr/ { print t - $3 / 48000 }' /proc/uptime /proc/asound/Stick/pcm0c/sub0/status; }
      alsa-bridge /dev/video0 --latency ${LATENCY_MS} --json >/tmp/log 2>&1 & bridge=$!
      await 'said 3 "locked.:true"'
      before=$(wc -l </tmp/log)
      ahead; slew-clock 0.2; sleep 15; ahead
      tail -n +$((before + 1)) /tmp/log >$LAB_OUT/stats; kill $bridge; wait $bridge`,
  });
  const [aheadBefore, aheadAfter] = run.stdout.trim().split('\n').map(Number);
  expect(aheadAfter - aheadBefore, run.stdout + run.stderr).toBeGreaterThan(0.1);

  const errorsMs = jsonLines<Stats>(run.read('stats'))
    .filter(({ event }) => event === 'stats')
    .map(({ latencyMs }) => Math.abs((latencyMs ?? Infinity) - LATENCY_MS));
  expect(errorsMs.length, run.stderr).toBeGreaterThan(10);
  expect(Math.max(...errorsMs), run.read('stats')).toBeLessThan(1.5);
});
