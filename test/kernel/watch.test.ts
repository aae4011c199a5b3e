import { expect, test } from 'vitest';
import { runInKernel } from '../support/kernel.js';

// The user's mpv.conf asks for a filter that would hold half a second of frames back.
const WATCH = `
echo 'vf=lavfi=[deflicker=size=30:bypass=1]' >>~/.config/mpv/mpv.conf
alsa-bridge watch --offset 30 2>~/log &
until grep -q showing ~/log; do sleep 0.5; done
xdotool mousemove 72 54 key Right Right Right
until grep -qs '": 60' ~/.config/alsa-bridge/settings.json; do sleep 0.5; done
cat ~/.config/alsa-bridge/settings.json ~/log
wait
`;

const SCRIPT = `
lip_sync() { test/support/kernel-lab/lip-sync "\${@:2}" >$LAB_OUT/$1.json; }
lip_sync watch --stick '-f usb2 -k 60' --seconds 26 --replug 6 -- sh $LAB_OUT/watch.sh
lip_sync mpv --seconds 26 --replug 2 -- alsa-bridge --restart-viewer -- mpv --quiet av://v4l2:/dev/video0
`;

test('a flash and a beep reach the screen and the speaker together, after a replug', async () => {
  const run = await runInKernel({
    devices: ['stick'],
    script: SCRIPT,
    files: { 'watch.sh': WATCH },
    countsInstructions: true,
    timeoutSeconds: 850,
  });
  expect(run.status, run.stderr).toBe(0);
  const [watch, mpv] = ['watch', 'mpv'].map((name) => JSON.parse(run.read(`${name}.json`)));
  const story = JSON.stringify({ watch, mpv }) + run.stderr;

  expect(watch.format, story).toBe('MJPG 160x90 60 fps');
  expect(watch.pictureMs.median, story).toBeLessThan(80);
  expect(run.stderr).toContain('"MJPG 160x90 60 fps": 60');
  for (const { offsetMs, earlyStatus } of [watch, mpv]) {
    expect(earlyStatus, story).toBeNull();
    expect(offsetMs.count, story).toBeGreaterThan(3);
    expect(Math.abs(offsetMs.median), story).toBeLessThanOrEqual(10);
  }
});
