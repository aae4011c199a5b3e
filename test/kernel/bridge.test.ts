import { expect, test } from 'vitest';
import { runInKernel } from '../support/kernel.js';

/** The emulated machine stalls whenever its host does, so the latency is roomy. */
const START = 'alsa-bridge /dev/video0 --latency 200 2>/tmp/log & bridge=$!';
const STOP = 'kill $bridge; wait $bridge; echo "ended: $?, $(open_pcms) open"; cat /tmp/log >&2';

test("plays the stick's tones on their own sides through the motherboard's card", async () => {
  const run = await runInKernel({
    devices: ['hda', 'stick'],
    script: `${START}; await playing; sleep 20; ${STOP}`,
  });
  expect(run.stdout, run.stderr).toBe('ended: 0, 0 open\n');
  expect(run.stderr).toMatch(/hw:1,0.*hw:0,0/s);
  const tones = run.stickTones();
  expect(tones.swappedSeconds).toBe(0);
  expect(tones.longestSeconds, run.stderr).toBeGreaterThan(3);
  expect(tones.soundSeconds, run.stderr).toBeGreaterThan(10);
  expect(tones.leftLevel).toBeCloseTo(tones.rightLevel, 2);
});

test('follows the stick when a different card has taken its number', async () => {
  const run = await runInKernel({
    devices: ['hda', 'stick'],
    // Muted at first, so that all the sound in the recording is from after the return.
    script: `alsa-bridge -C hw:1,0 --latency 200 --mute 2>/tmp/log & bridge=$!
      await playing; await 'said 1 playing'
      kill "$(cat /run/lab/stick.pid)"; await '[ ! -e /proc/asound/card1 ]'
      modprobe snd-dummy; await '[ -e /proc/asound/card1 ]'
      alsa-bridge ctl unmute >/dev/null
      echo "card 1 is $(cat /proc/asound/card1/id), $(cat /proc/asound/card1/pcm0c/sub0/status)"
      usb-stick & await 'said 1 "is back"'; sleep 8
      ${STOP}`,
  });
  expect(run.stdout, run.stderr).toBe('card 1 is Dummy, closed\nended: 0, 0 open\n');
  expect(run.stderr).toMatch(/capture hw:1,0 .* is gone.*\n.*capture hw:2,0 .* is back/s);
  expect(run.stickTones().soundSeconds, run.stderr).toBeGreaterThan(3);
});

test('plays again after a suspend', async () => {
  const run = await runInKernel({
    devices: ['stick', 'hda'],
    script: `alsa-bridge /dev/video0 --latency 200 --mute --json >/tmp/log & bridge=$!
      await 'said 1 started'; sleep 2
      echo 0 >/sys/power/pm_async
      echo freeze 2>/dev/null >/sys/power/state
      dmesg | grep -q 'PM: suspend exit' && echo suspended
      alsa-bridge ctl unmute >/dev/null; sleep 8
      ${STOP}`,
  });
  expect(run.stdout, run.stderr).toBe('suspended\nended: 0, 0 open\n');
  expect(run.stderr).toContain('"event":"xrun"');
  expect(run.stickTones().soundSeconds, run.stderr).toBeGreaterThan(3);
});

test('one stick feeds two outputs through one PCM, which the second to stop closes', async () => {
  const run = await runInKernel({
    devices: ['hda', 'stick', 'aloop'],
    script: 'node $LAB_OUT/two-outputs.mjs',
    files: {
      'two-outputs.mjs': `
        import { spawn } from 'node:child_process';
        import { once } from 'node:events';
        import { readFileSync } from 'node:fs';
        import { setTimeout as sleep } from 'node:timers/promises';
        import { alsaHandler } from 'alsa-bridge';
        const stick = () => readFileSync('/proc/asound/Stick/pcm0c/sub0/status', 'utf8');
        const owner = () => /owner_pid.*/.exec(stick())?.[0];

        const first = await alsaHandler('hw:Loopback,0', '/dev/video0', { latencyMs: 300 });
        const firstOwner = owner();
        const second = await alsaHandler('hw:Intel', 'hw:Stick', { latencyMs: 200 });
        const recording = process.env.LAB_OUT + '/loop.wav';
        const format = ['-f', 'S16_LE', '-r', '48000', '-c', '2', '-d', '5', '-B', '1000000'];
        await once(spawn('arecord', ['-D', 'plughw:Loopback,1', ...format, recording]), 'exit');
        await first.stop();
        await sleep(4000);
        console.log('still open:', firstOwner !== undefined && owner() === firstOwner);
        await second.stop();
        console.log(stick());`,
    },
  });
  expect(run.stdout, run.stderr).toBe('still open: true\nclosed\n\n');
  expect(run.stickTones().soundSeconds).toBeGreaterThan(4);
  expect(run.stickTones('loop.wav').soundSeconds).toBeGreaterThan(1);
});
