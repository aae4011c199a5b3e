import { expect, test } from 'vitest';
import { runInKernel } from '../support/kernel.js';

const LIBRARY = `
import { measureSync } from 'alsa-bridge';
const fractions = [];
const onProgress = ({ fraction }) => fractions.push(fraction);
const first = measureSync('/dev/video0', { onProgress });
while (fractions.length === 0) await new Promise((resolve) => setTimeout(resolve, 50));
const second = await measureSync('/dev/video0').catch(({ code }) => code);
console.log(JSON.stringify({ ...(await first), second, fractions }));`;

test("sync finds each stick's lag and saves it, and gives no figure without a clip", async () => {
  const run = await runInKernel({
    devices: ['stick'],
    countsInstructions: true,
    timeoutSeconds: 600,
    files: { 'library.mjs': LIBRARY },
    script: `
      export XDG_CONFIG_HOME=$LAB_OUT/config
      stick=$(cat /run/lab/stick.pid)
      plug() {
        kill $stick
        await '[ ! -e /dev/video0 ] && [ ! -e /dev/snd/controlC0 ]'
        chrt -f 90 usb-stick "$@" & stick=$!
        await '[ -e /dev/video0 ] && [ -e /dev/snd/controlC0 ]'
        for thread in $(pgrep '^vhci_[rt]x'); do chrt -f -p 91 $thread; done
      }
      plug -f usb2 -k 60 -p 1000
      alsa-bridge sync --save --json >$LAB_OUT/mjpeg.json
      plug -f usb3 -k 200
      node $LAB_OUT/library.mjs >$LAB_OUT/yuyv.json
      plug -f usb2
      alsa-bridge sync --save`,
  });
  expect(run.stderr).toMatch(/Saw a moving picture with no flashes, and heard sound with no beeps/);
  expect(run).toMatchObject({ status: 7, stdout: '' });

  const [mjpeg, yuyv] = ['mjpeg.json', 'yuyv.json'].map((name) => JSON.parse(run.read(name)));
  expect(mjpeg.mode).toMatchObject({ pixelFormat: 'MJPG', width: 160, height: 90 });
  expect(Math.abs(mjpeg.offsetMs - 60)).toBeLessThan(5);
  expect(yuyv).toMatchObject({ mode: { pixelFormat: 'YUYV', width: 256 }, second: 'DEVICE_BUSY' });
  expect(Math.abs(yuyv.offsetMs - 200)).toBeLessThan(5);
  expect(yuyv.fractions).toEqual(yuyv.fractions.toSorted((a, b) => a - b));
  expect(yuyv.fractions.at(-1)).toBe(1);
  expect(run.read('config/alsa-bridge/settings.json')).toContain(
    `"MJPG 160x90 60 fps": ${Math.round(mjpeg.offsetMs)}`,
  );
}, 660_000);
