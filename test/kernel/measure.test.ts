import { expect, test } from 'vitest';
import { runInKernel } from '../support/kernel.js';

test('measure times snd-aloop, and gives no figure for a stick that hears nothing of it', async () => {
  const run = await runInKernel({
    devices: ['aloop', 'stick'],
    // On a busy host the emulated stick otherwise has xruns, and the message names those.
    countsInstructions: true,
    script: `
      alsa-bridge measure -P hw:Loopback,0 -C hw:Loopback,1 --seconds 4 --buffer 100 --json \
        >$LAB_OUT/loop.json
      alsa-bridge measure -P hw:Loopback,0 -C /dev/video0 --seconds 1`,
  });
  expect(run.stderr).toMatch(/^alsa-bridge: Nothing came back.*Capture Stick.*not the pings/);
  expect(run).toMatchObject({ status: 7, stdout: '' });

  const { roundTripMs, hardwareMs, driftPpm, inverted, pings } = JSON.parse(run.read('loop.json'));
  // The driver copies frames from one buffer to the other: no delay of its own, and one clock.
  expect(Math.abs(hardwareMs)).toBeLessThan(1);
  expect(Math.abs(driftPpm)).toBeLessThan(2);
  expect(roundTripMs.median).toBeGreaterThan(90);
  expect(roundTripMs.median).toBeLessThan(130);
  expect(inverted).toBe(false);
  expect(pings.heard).toBeGreaterThanOrEqual(5);
});
