import { expect, test } from 'vitest';
import { toneLevels } from '../scenarios/signal-levels.js';
import { runInKernel } from '../support/kernel.js';
import { ROOT } from '../support/paths.js';
import type { Run } from '../support/signal/played-log.js';
import { findTwoTones } from '../support/signal/two-tones.js';

/** FL, FR, C, LFE, RL and RR of `usb-stick -c 6`. */
const SURROUND_HZ = [440, 1000, 1600, 80, 2200, 3000];

const HELPERS = `
  cd $LAB_OUT
  ln -s $LAB_OUT/log /tmp/log
  # Not by the card's id, which the kernel makes up for an MS2109.
  is_plugged() { compgen -G '/sys/class/video4linux/video1/device/../*/sound/card*/controlC*' >/dev/null; }
  plug() { usb-stick "$@" & stick=$!; await is_plugged; }
  unplug() {
    card=$(cd -P /sys/class/video4linux/video0/device/../*/sound && echo card*)
    kill $stick; await '[ ! -e /proc/asound/$card -a ! -e /dev/video0 ]'
  }
  # The emulated machine stalls whenever its host does, so the latency is roomy.
  start() { : >/tmp/log; alsa-bridge --latency 200 "$@" >>/tmp/log 2>&1 & bridge=$!; }
  stop() { kill $bridge; wait $bridge; cp /tmp/log $1.log; }
  # Keeps the next three seconds that the bridge plays into the loopback, as text.
  record() { arecord -q -D plughw:Loopback,1 -f dat -t raw -B 1000000 -d 3 /tmp/raw; base64 /tmp/raw >$1.base64; }
`;

const LATE_CARD = `
  stick=$(cat /run/lab/stick.pid); unplug
  start --wait --capture front:CARD=Stick,DEV=0 --playback hw:Intel
  await 'said 1 "[Ww]aiting"'
  plug; await 'said 1 playing'; sleep 4
  stop late; unplug
`;

const OVERRUN = `
  plug -m -i 534d:2109
  start /dev/video0 --playback hw:Loopback
  await 'said 1 playing'; record before-overrun
  kill -STOP $bridge; await 'grep -q XRUN /proc/asound/card1/pcm0c/sub0/status'; kill -CONT $bridge
  await 'grep -q RUNNING /proc/asound/card1/pcm0c/sub0/status'; sleep 2; record after-overrun
  stop overrun; unplug
`;

const SURROUND = `
  plug -c 6
  start --capture hw:Stick --playback hw:Loopback
  await 'said 1 playing'; record surround
  stop surround; unplug
`;

const ZEROS = `
  plug -z
  node watch.mjs >/tmp/opens & await 'grep -q watching /tmp/opens'
  start /dev/video0 --playback hw:Loopback
  await 'said 1 zeros'; sleep 1
  stop zeros; cp /tmp/opens opens
  : </dev/video0; await 'grep -q opened /tmp/opens'
`;

const WATCH = `
  import { loadAddon } from '${ROOT}/dist/native/addon.js';
  loadAddon().watchOpens(['/dev/video0', '/dev/video1'], () => console.log('opened'));
  console.log('watching');`;

/** 16-bit stereo at 48 kHz. */
function soundOf(base64: string): Run {
  const samples = new Int16Array(Uint8Array.from(Buffer.from(base64, 'base64')).buffer);
  const side = (offset: number): Float32Array =>
    Float32Array.from(
      { length: samples.length / 2 },
      (_, frame) => samples[2 * frame + offset] / 32768,
    );
  return { startSeconds: 0, frameSeconds: 1 / 48000, left: side(0), right: side(1) };
}

test("a late card, an MS2109's overrun, 5.1 and a silent stick, on the real drivers", async () => {
  const run = await runInKernel({
    devices: ['hda', 'stick', 'aloop'],
    timeoutSeconds: 420,
    files: { 'watch.mjs': WATCH },
    script: [HELPERS, LATE_CARD, OVERRUN, SURROUND, ZEROS].join('\n'),
  });
  expect(run.status, run.stdout + run.stderr).toBe(0);

  expect.soft(run.stickTones().soundSeconds, run.read('late.log')).toBeGreaterThan(1);

  for (const name of ['before-overrun', 'after-overrun']) {
    const tones = findTwoTones(soundOf(run.read(`${name}.base64`)), 440, 1000);
    const context = `${name}: ${run.read('overrun.log')}`;
    expect.soft(tones.swappedSeconds, context).toBe(0);
    expect.soft(tones.soundSeconds, context).toBeGreaterThan(1);
  }

  const { left, right } = toneLevels([soundOf(run.read('surround.base64'))], SURROUND_HZ);
  const heard = (levels: number[]): number[] => SURROUND_HZ.filter((_, index) => levels[index] > 0);
  expect.soft(heard(left), run.read('surround.log')).toEqual([440, 1600, 2200]);
  expect.soft(heard(right)).toEqual([1000, 1600, 3000]);
  expect.soft(left[2]).toBe(right[2]);

  expect.soft(run.read('opens'), run.read('zeros.log')).toBe('watching\n');
});
